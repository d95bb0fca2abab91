"""Every route, as an anonymous visitor, an outsider and each role."""

import csv
import io
import re
from itertools import product

import pytest
from django.db import connection, transaction
from django.urls import URLResolver, get_resolver, resolve
from PIL import Image

from tests.conftest import api, browse

pytestmark = pytest.mark.one_database

EVERYONE = {"viewer", "analyst", "ssc", "manager"}
ANALYSTS = EVERYONE - {"viewer"}
MANAGERS = {"manager"}

# Routes that touch a council's data, and the roles that may use them.
GUARDED = {
    "GET /councils/ours/": EVERYONE,
    "GET /councils/ours/edit/": MANAGERS,
    "GET /councils/ours/members/": EVERYONE,
    "POST /councils/ours/members/": MANAGERS,
    "POST /members/{member}/": MANAGERS,
    "POST /councils/ours/stocks/new/": ANALYSTS,
    "GET /councils/ours/complexes/": EVERYONE,
    "POST /councils/ours/complexes/new/": ANALYSTS,
    "GET /councils/ours/runs/": EVERYONE,
    "GET /councils/ours/runs/compare/?run={run}&run={other_run}": EVERYONE,
    "GET /councils/ours/runs/compare/abc.csv?run={run}&run={other_run}": EVERYONE,
    "GET /stocks/{stock}/": EVERYONE,
    "GET /stocks/{stock}/history/": EVERYONE,
    "GET /stocks/{stock}/status.xlsx": EVERYONE,
    "GET /stocks/{stock}/status/status_by_year.csv": EVERYONE,
    "GET /api/v1/stock-advice/{stock}/status/": EVERYONE,
    "POST /stocks/{stock}/edit/": ANALYSTS,
    "POST /stocks/{stock}/delete/": ANALYSTS,
    "POST /stocks/{stock}/assessments/upload/": ANALYSTS,
    "POST /stocks/{stock}/assessments/type/": ANALYSTS,
    "POST /stocks/{stock}/assessments/enter/ofl/": ANALYSTS,
    "POST /stocks/{stock}/catches/add/": ANALYSTS,
    "POST /stocks/{stock}/surveys/add/": ANALYSTS,
    "POST /stocks/{stock}/cautious-limit/": {"ssc", "manager"},
    "GET /stocks/{stock}/methods/": EVERYONE,
    "GET /stocks/{stock}/what-if/": EVERYONE,
    "GET /stocks/{stock}/what-if/answer/": EVERYONE,
    "POST /stocks/{stock}/what-if/save/": ANALYSTS,
    "GET /api/v1/what-if/{stock}/": EVERYONE,
    "POST /api/v1/what-if/{stock}/save/": ANALYSTS,
    "GET /councils/ours/buffer-studies/": EVERYONE,
    "POST /councils/ours/buffer-studies/": ANALYSTS,
    "GET /buffer-studies/{study}/": EVERYONE,
    "GET /buffer-studies/{study}/stocks.csv": EVERYONE,
    "GET /api/v1/buffer-studies/{study}/": EVERYONE,
    "GET /api/v1/buffer-studies/{study}/result/": EVERYONE,
    "GET /stocks/{stock}/methods/methods.csv": EVERYONE,
    "GET /complexes/{complex}/": EVERYONE,
    "GET /complexes/{complex}/limits/": EVERYONE,
    "GET /complexes/{complex}/limits/members.csv": EVERYONE,
    "POST /complexes/{complex}/pool/": ANALYSTS,
    **{f"POST /complexes/{{complex}}/{s}/": ANALYSTS for s in ("members", "add-up", "catches")},
    "POST /runs/{run}/rule/": ANALYSTS,
    "POST /complexes/{complex}/edit/": ANALYSTS,
    "POST /complexes/{complex}/delete/": ANALYSTS,
    "GET /assessments/{assessment}/": EVERYONE,
    "GET /assessments/{assessment}/assessment.json": EVERYONE,
    "GET /assessments/{assessment}/at_age.csv": EVERYONE,
    "GET /assessment-files/{file}/": EVERYONE,
    "POST /assessments/{assessment}/edit/": ANALYSTS,
    "GET /assessments/{assessment}/delete/": ANALYSTS,
    "GET /assessments/{assessment}/run/pascl/?copy={run}": ANALYSTS,
    "GET /runs/{run}/": EVERYONE,
    "GET /runs/{run}/progress/?row": EVERYONE,
    "GET /runs/{run}/result.json": EVERYONE,
    "GET /runs/{run}/years.csv": EVERYONE,
    "GET /runs/{run}/result.docx": EVERYONE,
    "GET /runs/{run}/result.xlsx": EVERYONE,
    "GET /runs/{run}/bundle.zip": EVERYONE,
    "POST /runs/{run}/cancel/": ANALYSTS,
    "POST /runs/{run}/again/": ANALYSTS,
    "GET /assessments/{assessment}/read-again/": ANALYSTS,
    "POST /assessments/{assessment}/read-again/": ANALYSTS,
    "POST /runs/{run}/delete/": ANALYSTS,
    **{f"GET /councils/ours/psa/{page}": EVERYONE for page in ("", "frameworks/")},
    **{f"POST /councils/ours/psa/{page}/": ANALYSTS for page in ("new", "import", "frameworks")},
    **{
        f"GET /psa/{{psa}}/{page}": EVERYONE
        for page in (
            "",
            "grid/",
            "quality/",
            "candidates/",
            "panel/",
            "versions/",
            "export.csv",
            "stocks.csv",
        )
    },
    **{
        f"POST /psa/{{psa}}/{page}/": ANALYSTS
        for page in ("panel", "versions", "edit", "delete", "add", "checked")
    },
    **{
        f"GET /psa/sheets/{{sheet}}/{page}": EVERYONE
        for page in ("", "standing/", "?version=1&analysis={psa}")
    },
    **{f"POST /psa/sheets/{{sheet}}/{page}/": ANALYSTS for page in ("copy", "details", "delete")},
    "GET /psa/rounds/{round}/": EVERYONE,
    "POST /psa/rounds/{round}/": ANALYSTS,
    "GET /psa/frameworks/{framework}/": ANALYSTS,
    "POST /psa/frameworks/{framework}/delete/": ANALYSTS,
    "POST /stocks/{stock}/finding/": {"ssc", "manager"},
    **{
        f"GET /api/v1/psa/{route}/": EVERYONE
        for route in (
            *(
                f"analyses/{{psa}}/{part}"
                for part in ("results", "tables/stocks", "export/csv", "changes", "finalising")
            ),
            *(
                "sheets/{sheet}",
                "sheets/{sheet}/results",
                "rounds/{round}",
                "rounds/{round}/questions",
            ),
            *("versions/{version}", "findings/{finding}"),
        )
    },
    **{
        f"POST /api/v1/psa/{route}/": ANALYSTS
        for route in (
            *("analyses/{psa}/scores", "analyses/{psa}/checked", "sheets/{sheet}/start-from"),
            *(f"rounds/{{round}}/{step}" for step in ("close", "abandon", "consensus")),
        )
    },
    "GET /api/v1/psa/rounds/{round}/ballot/": {"ssc"},  # the panel
    "PATCH /api/v1/psa/sheets/{sheet}/": ANALYSTS,
    "DELETE /api/v1/psa/sheets/{sheet}/": ANALYSTS,
    **{
        f"GET /{page}": EVERYONE
        for page in (
            *(f"councils/ours/{name}/" for name in ("policy", "recommendations", "specifications")),
            *("councils/ours/specifications.csv", "councils/ours/past-limits/"),
            *("policies/{policy}/", "policies/{policy}/p_star.csv", "past-limits/{import}/"),
            *("policy-trials/{trial}/", "policy-trials/{trial}/stocks.csv"),
            *(f"recommendations/{{adopted}}/{end}" for end in ("", "limits.csv", "report.xlsx")),
            *("stocks/{stock}/accountability/", "stocks/{stock}/accountability/record.csv"),
        )
    },
    **{
        f"POST /{page}/": ANALYSTS
        for page in (
            *("councils/ours/policy/what-if", "councils/ours/past-limits"),
            *("runs/{run}/recommend", "runs/{run}/at-p-star", "recommendations/{draft}"),
            "runs/{run}/pick",
            *("recommendations/{draft}/edit", "recommendations/{draft}/delete"),
            *(
                "stocks/{stock}/accountability/new",
                "catches/{catch}/edit",
                "catches/{catch}/delete",
            ),
            *("past-limits/{import}", "past-limits/{import}/delete"),
            *(f"api/v1/recommendations/{{draft}}/{s}" for s in ("submit", "withdraw", "comments")),
            "api/v1/past-limit-imports/{import}/confirm",
        )
    },
    **{
        f"POST /{page}/": MANAGERS
        for page in (
            *("councils/ours/policy/new", "recommendations/{adopted}/limits"),
            *("recommendations/{adopted}/publish", "api/v1/recommendations/{adopted}/publish"),
            "api/v1/recommendations/{adopted}/unpublish",
        )
    },
    **{f"POST /api/v1/recommendations/{{draft}}/{s}/": {"ssc"} for s in ("adopt", "send-back")},
    **{
        f"GET /api/v1/{route}/": EVERYONE
        for route in (
            *("policies/{policy}", "policies/{policy}/tables/p_star", "policy-trials/{trial}"),
            *("policy-trials/{trial}/result", "policy-trials/{trial}/tables/stocks"),
            *(
                f"recommendations/{{adopted}}/{end}"
                for end in ("report", "tables/limits", "comments")
            ),
            *(
                "paybacks/{payback}",
                "specifications/{specification}",
                "harvest-specifications/ours",
            ),
            *(f"stock-advice/{{stock}}{end}" for end in ("", "/accountability", "/tables/record")),
            *("past-limit-imports/{import}", "past-limits/{past}"),
        )
    },
    "DELETE /api/v1/past-limit-imports/{import}/": ANALYSTS,
    "GET /councils/ours/imports/": EVERYONE,
    **{f"GET /imports/{{job}}/{page}": EVERYONE for page in ("", "progress/")},
    "GET /api/v1/import-jobs/{job}/": EVERYONE,
    **{f"POST /{route}/{{job}}/cancel/": ANALYSTS for route in ("imports", "api/v1/import-jobs")},
    **{
        f"GET /{page}": EVERYONE
        for page in (
            *("councils/ours/scorecards/", "scorecards/{scorecard}/", "stocks/{stock}/scorecards/"),
            *("api/v1/scorecards/{scorecard}/", "api/v1/scorecards/{scorecard}/history/"),
            *("api/v1/scorings/{scoring}/", "councils/ours/packet/"),
            "api/v1/packets/ours/?recommendation={adopted}",
        )
    },
    **dict.fromkeys(
        (
            *("POST /councils/ours/scorecards/new/", "POST /scorecards/{scorecard}/edit/"),
            *("POST /scorecards/{scorecard}/delete/", "PATCH /api/v1/scorecards/{scorecard}/"),
            "DELETE /api/v1/scorecards/{scorecard}/",
        ),
        frozenset({"ssc", "manager"}),
    ),
    "POST /stocks/{stock}/scorecards/{scorecard}/": ANALYSTS,
    "POST /scorings/{scoring}/delete/": ANALYSTS,
    "DELETE /api/v1/scorings/{scoring}/": ANALYSTS,
    "GET /api/v1/councils/ours/": EVERYONE,
    "GET /api/v1/councils/ours/history/": EVERYONE,
    "PATCH /api/v1/councils/ours/": MANAGERS,
    "GET /api/v1/members/{member}/": EVERYONE,
    "PATCH /api/v1/members/{member}/": MANAGERS,
    "DELETE /api/v1/members/{member}/": MANAGERS,
    **{
        route.replace("ID", f"{plural}/{{{name}}}"): roles
        for name, plural in {
            "stock": "stocks",
            "complex": "complexes",
            "assessment": "assessments",
            "draft": "recommendations",
            "catch": "catches",
            "psa": "psa/analyses",
            "framework": "psa/frameworks",
        }.items()
        for route, roles in {
            "GET /api/v1/ID/": EVERYONE,
            "GET /api/v1/ID/history/": EVERYONE,
            "PATCH /api/v1/ID/": ANALYSTS,
            "DELETE /api/v1/ID/": ANALYSTS,
        }.items()
    },
    "GET /api/v1/assessments/{assessment}/data/": EVERYONE,
    "GET /api/v1/assessments/{assessment}/files/{file}/": EVERYONE,
    "GET /api/v1/assessments/{assessment}/tables/at_age/": EVERYONE,
    "GET /api/v1/runs/{run}/": EVERYONE,
    "GET /api/v1/runs/{run}/tables/years/": EVERYONE,
    "GET /api/v1/runs/{run}/export/xlsx/": EVERYONE,
    "GET /api/v1/runs/{run}/bundle/": EVERYONE,
    "GET /api/v1/runs/compare/?run={run}&run={other_run}": EVERYONE,
    "GET /api/v1/stock-methods/{stock}/": EVERYONE,
    "GET /api/v1/stock-methods/{stock}/tables/methods/": EVERYONE,
    "GET /api/v1/complex-limits/{complex}/tables/members/": EVERYONE,
    "GET /api/v1/buffer-studies/{study}/tables/stocks/": EVERYONE,
    "GET /api/v1/psa/sheets/{sheet}/tables/changes/": EVERYONE,
    "POST /api/v1/members/{member}/invite/": MANAGERS,
    "GET /api/v1/complex-limits/{complex}/": EVERYONE,
    "GET /api/v1/cautious-limits/{limit}/": EVERYONE,
    "POST /api/v1/complexes/{complex}/pool/": ANALYSTS,
    "POST /api/v1/complexes/{complex}/members/": ANALYSTS,
    "POST /api/v1/complexes/{complex}/preview-members/": ANALYSTS,
    "POST /api/v1/complex-limits/{complex}/add-up/": ANALYSTS,
    "POST /api/v1/runs/{run}/keep-ofl/": ANALYSTS,
    "POST /api/v1/runs/{run}/copy/": ANALYSTS,
    "POST /api/v1/runs/{run}/cancel/": ANALYSTS,
    "POST /api/v1/runs/{run}/again/": ANALYSTS,
    "POST /api/v1/assessments/{assessment}/read-again/": ANALYSTS,
    "DELETE /api/v1/runs/{run}/": ANALYSTS,
}
LISTS = ["councils", "members", "stocks", "complexes", "assessments", "runs", "cautious-limits"]
LISTS += ["buffer-studies", "policies", "policy-trials", "recommendations", "specifications"]
LISTS += ["paybacks", "catches", "stock-advice", "past-limit-imports", "past-limits"]
LISTS += ["scorecards", "scorings", "import-jobs"]
LISTS += [
    f"psa/{name}" for name in ("frameworks", "analyses", "sheets", "rounds", "versions", "findings")
]
# Routes that show no council's data, or only the user's own, and whether they need a sign-in.
OTHERS = {
    **dict.fromkeys(
        (
            *("/", "/search/?q=a", "/glossary/", "/at-age-template.csv", "/councils/new/"),
            *("/account/", "/account/password/", "/account/tokens/0/revoke/", "/psa/imports/0/"),
            *("/psa/calculators/x/", "/past-limits/template.csv", "/examples/cod_index.csv"),
            *("/table-previews/0/", "/past-limit-previews/0/", "/member-previews/0/"),
            *("/api/v1/assessments/preview/", "/api/v1/past-limit-imports/preview/"),
            *(
                f"/api/v1/{route}/"
                for route in ("x", "methods", "tokens", "tokens/0", "psa/imports")
            ),
            *(f"/api/v1/psa/{r}/" for r in ("calculators", "calculators/x", "frameworks/built-in")),
            *("/api/v1/search/?q=a", "/api/v1/specifications/preview/"),
            "/api/v1/scorecards/templates/",
        ),
        True,
    ),
    **dict.fromkeys(
        (
            *("/healthz", "/api/v1/schema/?format=json", "/api/v1/docs/"),
            *("/reports/x/", "/reports/x/report.docx"),
            *(f"/account/{page}/" for page in ("sign-in", "sign-in/0/x", "reset", "reset/sent")),
            *("/account/reset/x/y/", "/account/sign-out/", "/account/session/"),
        ),
        False,
    ),
}


@pytest.fixture(autouse=True)
def _blank_figures(monkeypatch):
    """Drawing the same charts into Word files for every role would take a third of the time."""
    blank = io.BytesIO()
    Image.new("RGB", (8, 4)).save(blank, "png")
    monkeypatch.setattr("catchlimit.render.images.image", lambda *_, **__: blank.getvalue())


def addresses(ids):
    guarded = {route.format(**ids).split()[1] for route in GUARDED}
    return sorted(guarded | {f"/api/v1/{name}/" for name in LISTS})


def route_names(patterns):
    for pattern in patterns:
        yield from (
            route_names(pattern.url_patterns)
            if isinstance(pattern, URLResolver)
            else [pattern.name]
        )


def test_no_route_is_missing_from_these_tests(ids):
    known = {resolve(address.split("?")[0]).url_name for address in [*addresses(ids), *OTHERS]}
    assert set(route_names(get_resolver().url_patterns)) == known


@pytest.mark.parametrize("who", [None, "outsider", *sorted(EVERYONE)])
def test_routes_outside_any_council_show_none_to_a_stranger(cast, ids, who):
    user = who and getattr(cast, who)
    page, script = browse(user), api(user)
    for address, needs_sign_in in OTHERS.items():
        response = (script if address.startswith("/api/") else page).get(address)
        assert response.status_code < 500, address
        if who is None and needs_sign_in:
            assert response.status_code == 401 or response.url.startswith("/account/sign-in/")
        if who in (None, "outsider"):
            assert not re.search("Gag|Our council|Reef fish", response.text), address


@pytest.mark.parametrize("who", [None, "outsider", "viewer"])
def test_no_verb_on_any_route_lets_a_reader_change_anything(cast, ids, who):
    user = who and getattr(cast, who)
    page, script, writes = browse(user), api(user), []

    def note(execute, sql, *more):
        if re.match('(INSERT INTO|UPDATE|DELETE FROM) "(?!django_session|stocks_apitoken)', sql):
            writes.append((verb, address, sql))
        return execute(sql, *more)

    with connection.execute_wrapper(note):
        for address, verb in product(addresses(ids), ("POST", "PUT", "PATCH", "DELETE")):
            client = script if address.startswith("/api/") else page
            assert client.generic(verb, address).status_code < 500, (verb, address)
    assert writes == []


@pytest.mark.parametrize("who", [None, "outsider", *sorted(EVERYONE)])
def test_each_route_admits_only_its_roles(cast, ids, who):
    user = who and getattr(cast, who)
    page, script, wrong = browse(user), api(user), []
    for route, roles in GUARDED.items():
        verb, address = route.format(**ids).split()
        in_api = address.startswith("/api/")
        with transaction.atomic():
            response = (script if in_api else page).generic(verb, address)
            transaction.set_rollback(True)
        status = response.status_code
        if who is None:
            right = status == 401 if in_api else response.url.startswith("/account/sign-in/")
        elif who in roles:
            right = status == 200 if verb == "GET" else status in (200, 202, 204, 302, 400, 409)
        else:
            right = status == (404 if who == "outsider" else 403)
        wrong += [] if right else [(route, status)]
    assert wrong == []


def test_lists_hold_only_ones_own_councils_rows(cast, ids):
    scripts = api(cast.viewer), api(cast.outsider)
    for name in LISTS:
        ours, theirs = (script.get(f"/api/v1/{name}/").json() for script in scripts)
        assert ours["count"] >= 1, name
        assert theirs["count"] == (1 if name in ("councils", "members") else 0), name
        assert "ours" not in str(theirs), name
        assert api(None).get(f"/api/v1/{name}/").status_code == 401, name
        for script, listed in zip(scripts, (ours, theirs), strict=True):
            text = script.get(f"/api/v1/{name}/?format=csv").content.decode("utf-8-sig")
            assert len(list(csv.DictReader(io.StringIO(text)))) == listed["count"], name


def test_nothing_can_be_added_to_a_council_without_the_right(cast, ids):
    for name, body in {
        "stocks": {"council": "ours", "name": "New"},
        "complexes": {"council": "ours", "name": "New"},
        "members": {"council": "ours", "username": "outsider", "role": "manager"},
        "psa/analyses": {"council": "ours", "name": "New"},
        "psa/frameworks": {"council": "ours", "name": "New", "copy_of": "patrick"},
        "psa/sheets": {"analysis": ids["psa"], "stock": ids["stock"]},
        "psa/rounds": {"analysis": ids["psa"], "panel": ["ssc"]},
        "psa/versions": {"analysis": ids["psa"]},
        "psa/findings": {
            "stock": ids["stock"],
            "kind": "de_minimis",
            "reason": "x",
            "review_date": "2999-01-01",
        },
        "runs": {"assessment": ids["assessment"], "method": "pascl"},
        "policies": {"council": "ours"},
        "policy-trials": {"council": "ours"},
        "recommendations": {"run": ids["run"]},
        "specifications": {"recommendation": ids["adopted"]},
        "catches": {"stock": ids["stock"], "year": 2020, "amount": 1, "monitoring": "good"},
    }.items():
        assert api(cast.viewer).post(f"/api/v1/{name}/", body).status_code == 403
        assert api(cast.outsider).post(f"/api/v1/{name}/", body).status_code == 400


def test_another_councils_run_cannot_be_pulled_into_ones_own_pages(cast, ids):
    address = f"/councils/theirs/runs/compare/?run={ids['run']}&run={ids['other_run']}"
    assert browse(cast.outsider).get(address).status_code == 404
