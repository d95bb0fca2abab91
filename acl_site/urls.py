from csp.decorators import csp_replace
from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from acl_site import dashboard, errors, search
from projections import api as projections_api
from projections.advice import api as advice_api
from projections.advice import committee_api
from projections.what_if import api as what_if_api
from psa import api as psa_api
from stocks import api as stocks_api
from stocks.web import api_support

router = SimpleRouter()
for app in (stocks_api, psa_api, projections_api, what_if_api, advice_api, committee_api):
    for prefix, viewset in app.ROUTES.items():
        router.register(prefix, viewset, basename=prefix.replace("/", "-"))
router.register("search", search.Search, basename="search")

handler400, handler500 = errors.bad_request, errors.server_error

# Swagger UI writes styles into its page.
_reference = csp_replace({"style-src": ["'self'", "'unsafe-inline'"]})(
    SpectacularSwaggerSplitView.as_view(url_name="api:schema")
)

api = [
    *router.urls,
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", _reference, name="docs"),
    re_path(r"^(?!(?:docs|schema)$).*$", api_support.UnknownRoute.as_view(), name="unknown"),
]

urlpatterns = [
    path("", dashboard.home, name="home"),
    path("", include("stocks.urls")),
    path("", include("psa.urls")),
    path("", include("projections.urls")),
    path("", include("projections.advice.urls")),
    path("councils/<slug:slug>/", dashboard.council, name="council"),
    path("stocks/<id:pk>/", dashboard.stock, name="stock"),
    path("stocks/<id:pk>/status.<slug:kind>", dashboard.stock_status, name="stock-status"),
    path(
        "stocks/<id:pk>/status/<slug:name>.csv",
        dashboard.stock_status,
        {"kind": "csv"},
        "stock-status-table",
    ),
    path("complexes/<id:pk>/", dashboard.complex_detail, name="complex"),
    path("search/", search.page, name="search"),
    path("glossary/", dashboard.glossary, name="glossary"),
    path("healthz", dashboard.health, name="health"),
    path("api/v1/", include((api, "api"))),
]
