"""Every route, as an anonymous visitor, an outsider and each role."""

import pytest
from django.db import transaction
from django.urls import URLResolver, get_resolver, resolve

from catchlimit.vulnerability.frameworks import built_in
from projections import studies
from projections.advice import imports, limits, policies
from psa import actions as psa_actions
from psa import rounds, scores
from psa.models import CustomFramework, Finding
from stocks import catches
from stocks.models import CautiousLimit, Complex
from tests.conftest import api, browse, change
from tests.projections.advice.conftest import adopt, draft, record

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
    "POST /stocks/{stock}/edit/": ANALYSTS,
    "POST /stocks/{stock}/delete/": ANALYSTS,
    "POST /stocks/{stock}/assessments/upload/": ANALYSTS,
    "POST /stocks/{stock}/assessments/type/": ANALYSTS,
    "POST /stocks/{stock}/assessments/enter/ofl/": ANALYSTS,
    "POST /stocks/{stock}/catches/add/": ANALYSTS,
    "POST /stocks/{stock}/cautious-limit/": {"ssc", "manager"},
    "GET /stocks/{stock}/methods/": EVERYONE,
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
        for page in ("panel", "versions", "edit", "delete", "add")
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
                for part in ("results", "tables/stocks", "export/csv", "changes")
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
            *("analyses/{psa}/scores", "sheets/{sheet}/start-from"),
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
            *("specifications/{specification}", "harvest-specifications/ours"),
            *(f"stock-advice/{{stock}}{end}" for end in ("", "/accountability", "/tables/record")),
            *("past-limit-imports/{import}", "past-limits/{past}"),
        )
    },
    "DELETE /api/v1/past-limit-imports/{import}/": ANALYSTS,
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
    "GET /api/v1/complex-limits/{complex}/": EVERYONE,
    "GET /api/v1/cautious-limits/{limit}/": EVERYONE,
    "POST /api/v1/complexes/{complex}/pool/": ANALYSTS,
    "POST /api/v1/runs/{run}/keep-ofl/": ANALYSTS,
    "POST /api/v1/runs/{run}/copy/": ANALYSTS,
    "POST /api/v1/runs/{run}/cancel/": ANALYSTS,
    "DELETE /api/v1/runs/{run}/": ANALYSTS,
}
LISTS = ["councils", "members", "stocks", "complexes", "assessments", "runs", "cautious-limits"]
LISTS += ["buffer-studies", "policies", "policy-trials", "recommendations", "specifications"]
LISTS += ["catches", "stock-advice", "past-limit-imports", "past-limits"]
LISTS += [
    f"psa/{name}" for name in ("frameworks", "analyses", "sheets", "rounds", "versions", "findings")
]
# Routes that show no council's data, or only the user's own. Other tests cover them.
OTHERS = {
    *("home", "search", "glossary", "health", "age-template", "council-add", "account", "password"),
    *(
        "sign-in",
        "sign-in-link",
        "sign-out",
        "token-revoke",
        "reset",
        "reset-sent",
        "reset-confirm",
    ),
    *("public-report", "public-report-file", "history-template", "specifications-preview"),
    *("schema", "docs", "unknown", "methods-list", "psa-preview", "psa-imports-list"),
    *(
        "psa-calculator",
        "psa-calculators-list",
        "psa-calculators-calculate",
        "psa-frameworks-built-in",
    ),
}


@pytest.fixture
def ids(cast, assessment, finish, analysis, sheet):
    scores.save(cast.ssc, analysis, [change(sheet, "r", 1), change(sheet, "morphology", 3)])
    version = psa_actions.finalise(cast.ssc, analysis)
    round = rounds.open_round(cast.ssc, analysis, [cast.ssc])
    scores.save(cast.ssc, analysis, [change(sheet, "r", 2)], round)
    rounds.close(cast.ssc, round)
    framework = CustomFramework(
        council=cast.council, name="Own", definition=built_in("patrick").model_dump()
    )
    psa_actions.save_framework(cast.ssc, framework)
    finding = Finding(stock=sheet.stock, kind="de_minimis", reason="Rare", review_date="2999-01-01")
    psa_actions.decide(cast.ssc, finding)
    made = {"psa": analysis, "sheet": sheet, "round": round, "version": version}
    limit = CautiousLimit(stock=sheet.stock, year=2030, amount=1, catch_unit="t", reason="Unseen")
    catches.set_cautious_limit(cast.ssc, limit)
    made |= {"framework": framework, "finding": finding, "limit": limit}
    made["study"] = studies.start(cast.analyst, cast.council, {"replicates": 10})
    made["policy"] = policies.set_policy(cast.manager, cast.council, {})
    run, why = finish(assessment, years=1), {"departure_reason": "A test."}
    made |= {"adopted": adopt(cast, run, **why), "draft": draft(cast, run, **why)}
    made["specification"] = limits.set_limits(cast.manager, made["adopted"], {})
    made["catch"] = record(cast, sheet.stock, 2013, 100)
    made["trial"] = policies.start_trial(cast.analyst, cast.council, {})
    made["import"] = imports.start(cast.analyst, cast.council, "x", b"year,ACL (t)\n2001,5")
    imports.confirm(cast.analyst, made["import"], {"": sheet.stock_id})
    made["past"] = made["import"].rows.get()
    return {
        **{name: row.pk for name, row in made.items()},
        "member": cast.viewer.memberships.get().pk,
        "stock": assessment.stock_id,
        "complex": Complex.objects.create(council=cast.council, name="Groupers").pk,
        "assessment": assessment.pk,
        "file": assessment.files.get().pk,
        "run": finish(assessment).pk,
        "other_run": finish(assessment).pk,
    }


def route_names(patterns):
    for pattern in patterns:
        yield from (
            route_names(pattern.url_patterns)
            if isinstance(pattern, URLResolver)
            else [pattern.name]
        )


def test_no_route_is_missing_from_these_tests(ids):
    guarded = {resolve(route.format(**ids).split()[1].split("?")[0]).url_name for route in GUARDED}
    known = guarded | OTHERS | {f"{name.replace('/', '-')}-list" for name in LISTS}
    assert set(route_names(get_resolver().url_patterns)) == known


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


@pytest.mark.parametrize("name", LISTS)
def test_lists_hold_only_ones_own_councils_rows(cast, ids, name):
    ours, theirs = (
        api(user).get(f"/api/v1/{name}/").json() for user in (cast.viewer, cast.outsider)
    )
    assert ours["count"] >= 1
    assert theirs["count"] == (1 if name in ("councils", "members") else 0)
    assert "ours" not in str(theirs)
    assert api(None).get(f"/api/v1/{name}/").status_code == 401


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
