from django.urls import include, path

from projections import import_views, overview_views, views
from projections.what_if import views as what_if

_council = [
    path("", views.run_list, name="runs"),
    path("compare/", views.compare, name="run-compare"),
    path("compare/<slug:name>.csv", views.compare, name="run-compare-table"),
]
_run = [
    path("", views.detail, name="run"),
    path("progress/", views.progress, name="run-progress"),
    path("cancel/", views.cancel, name="run-cancel"),
    path("again/", views.again, name="run-again"),
    path("pick/", views.pick, name="run-pick"),
    path("rule/", views.apply_rule, name="run-rule"),
    path("delete/", views.delete, name="run-delete"),
    path("result.json", views.result_json, name="run-json"),
    path("result.docx", views.document, {"kind": "docx"}, name="run-docx"),
    path("result.xlsx", views.document, {"kind": "xlsx"}, name="run-xlsx"),
    path("bundle.zip", views.bundle, name="run-bundle"),
    path("<slug:name>.csv", views.table, name="run-table"),
]

urlpatterns = [
    path("councils/<slug:slug>/runs/", include(_council)),
    path("assessments/<id:pk>/run/<slug:name>/", views.submit, name="run-submit"),
    path("stocks/<id:pk>/what-if/", what_if.explore, name="what-if"),
    path("stocks/<id:pk>/what-if/answer/", what_if.answer, name="what-if-answer"),
    path("stocks/<id:pk>/what-if/save/", what_if.save, name="what-if-save"),
    path("stocks/<id:pk>/methods/", overview_views.stock_methods, name="stock-methods"),
    path(
        "stocks/<id:pk>/methods/<slug:name>.csv",
        overview_views.stock_methods,
        name="stock-methods-table",
    ),
    path("complexes/<id:pk>/add-up/", overview_views.add_up, name="complex-add-up"),
    path("complexes/<id:pk>/limits/", overview_views.complex_limits, name="complex-limits"),
    path(
        "complexes/<id:pk>/limits/<slug:name>.csv",
        overview_views.complex_limits,
        name="complex-table",
    ),
    path("councils/<slug:slug>/buffer-studies/", overview_views.buffer_studies, name="studies"),
    path("buffer-studies/<id:pk>/", overview_views.buffer_study, name="study"),
    path("buffer-studies/<id:pk>/<slug:name>.csv", overview_views.buffer_study, name="study-table"),
    path("runs/<id:pk>/", include(_run)),
    path("councils/<slug:slug>/imports/", import_views.job_list, name="import-jobs"),
    path("imports/<id:pk>/", import_views.detail, name="import-job"),
    path("imports/<id:pk>/progress/", import_views.progress, name="import-job-progress"),
    path("imports/<id:pk>/cancel/", import_views.cancel, name="import-job-cancel"),
]
