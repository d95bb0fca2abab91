from django.urls import include, path, re_path

from projections.advice.views import packets, policies, recommendations, records, scorecards

_council = [
    path("policy/", policies.current, name="policies"),
    path("policy/new/", policies.add, name="policy-add"),
    path("policy/what-if/", policies.add_trial, name="policy-trial-add"),
    path("recommendations/", recommendations.index, name="recommendations"),
    path("specifications/", records.specifications, name="specifications"),
    re_path(
        r"^specifications\.(?P<kind>csv|xlsx)$", records.specifications, name="specifications-file"
    ),
    path("past-limits/", records.history_imports, name="history-imports"),
    path("scorecards/", scorecards.index, name="scorecards"),
    path("scorecards/new/", scorecards.add, name="scorecard-add"),
    path("packet/", packets.choose, name="packet"),
]
_recommendation = [
    path("", recommendations.detail, name="recommendation"),
    path("edit/", recommendations.edit, name="recommendation-edit"),
    path("delete/", recommendations.delete, name="recommendation-delete"),
    path("limits/", recommendations.specify, name="specify"),
    path("publish/", recommendations.publish, name="publish"),
    path("<slug:name>.csv", recommendations.table, name="recommendation-table"),
    path("report.<slug:kind>", recommendations.document, name="report-file"),
]

urlpatterns = [
    path("councils/<slug:slug>/", include(_council)),
    path("policies/<id:pk>/", policies.version, name="policy"),
    path("policies/<id:pk>/<slug:name>.csv", policies.version, name="policy-table"),
    path("policy-trials/<id:pk>/", policies.trial, name="policy-trial"),
    path("policy-trials/<id:pk>/<slug:name>.csv", policies.trial, name="policy-trial-table"),
    path("scorecards/<id:pk>/", scorecards.detail, name="scorecard"),
    path("scorecards/<id:pk>/edit/", scorecards.edit, name="scorecard-edit"),
    path("scorecards/<id:pk>/delete/", scorecards.delete, name="scorecard-delete"),
    path("stocks/<id:pk>/scorecards/", scorecards.of_stock, name="stock-scorecards"),
    path("stocks/<id:pk>/scorecards/<id:scorecard_id>/", scorecards.score, name="scoring-add"),
    path("scorings/<id:pk>/delete/", scorecards.delete_scoring, name="scoring-delete"),
    path("runs/<id:pk>/recommend/", recommendations.add, name="recommend"),
    path("runs/<id:pk>/at-p-star/", recommendations.rerun, name="run-at-p-star"),
    path("recommendations/<id:pk>/", include(_recommendation)),
    path("reports/<slug:key>/", recommendations.public, name="public-report"),
    path(
        "reports/<slug:key>/report.<slug:kind>", recommendations.public, name="public-report-file"
    ),
    path("stocks/<id:pk>/accountability/", records.accountability, name="accountability"),
    path(
        "stocks/<id:pk>/accountability/<slug:name>.csv",
        records.accountability,
        name="accountability-table",
    ),
    path("stocks/<id:pk>/accountability/new/", records.add_catch, name="catch-add"),
    path("complexes/<id:pk>/catches/", records.add_member_catches, name="member-catches-add"),
    path("catches/<id:pk>/edit/", records.edit_catch, name="catch-edit"),
    path("catches/<id:pk>/delete/", records.delete_catch, name="catch-delete"),
    path("past-limits/template.csv", records.history_template, name="history-template"),
    path("past-limit-previews/<id:pk>/", records.history_preview, name="history-preview"),
    path("past-limits/<id:pk>/", records.history_import, name="history-import"),
    path("past-limits/<id:pk>/delete/", records.delete_import, name="history-import-delete"),
]
