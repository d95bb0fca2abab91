from django.urls import include, path, re_path

from psa import exports
from psa.views import analyses, frameworks, imports, panel, sheets

_council = [
    path("", analyses.index, name="psa-index"),
    path("new/", analyses.add, name="psa-add"),
    path("import/", imports.upload, name="psa-import"),
    path("frameworks/", frameworks.index, name="psa-frameworks"),
]
_analysis = [
    path("", analyses.overview, name="psa"),
    path("grid/", sheets.grid, name="psa-grid"),
    re_path(r"^(?P<name>quality|complexes|diagnostics)/$", analyses.topic, name="psa-topic"),
    path("candidates/", analyses.candidates, name="psa-candidates"),
    path("panel/", panel.index, name="psa-panel"),
    path("versions/", analyses.versions, name="psa-versions"),
    path("checked/", analyses.checked, name="psa-checked"),
    path("edit/", analyses.edit, name="psa-edit"),
    path("delete/", analyses.delete, name="psa-delete"),
    path("add/", analyses.add_stocks, name="psa-add-stocks"),
    re_path(rf"^export\.(?P<kind>{exports.KINDS})$", analyses.export, name="psa-export"),
    path("<slug:name>.csv", analyses.table, name="psa-table"),
]
_sheet = [
    path("", sheets.sheet, name="psa-sheet"),
    path("standing/", sheets.standing, name="psa-sheet-standing"),
    path("copy/", sheets.copy, name="psa-sheet-copy"),
    path("details/", sheets.details, name="psa-sheet-details"),
    path("delete/", sheets.delete, name="psa-sheet-delete"),
]

urlpatterns = [
    path("councils/<slug:slug>/psa/", include(_council)),
    path("psa/<id:pk>/", include(_analysis)),
    path("psa/sheets/<id:pk>/", include(_sheet)),
    path("psa/rounds/<id:pk>/", panel.detail, name="psa-round"),
    path("psa/frameworks/<id:pk>/", frameworks.edit, name="psa-framework"),
    path("psa/frameworks/<id:pk>/delete/", frameworks.delete, name="psa-framework-delete"),
    path("psa/imports/<id:pk>/", imports.preview, name="psa-preview"),
    path("psa/calculators/<slug:name>/", sheets.calculator, name="psa-calculator"),
    path("stocks/<id:pk>/finding/", analyses.decide, name="psa-finding"),
]
