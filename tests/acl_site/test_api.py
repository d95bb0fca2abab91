"""What holds for the API as a whole."""

import pytest
from django.core.management import call_command
from django.db import connection

from catchlimit import methods
from catchlimit.methods import Method
from projections import overviews
from tests.conftest import api, browse


@pytest.mark.one_database
def test_the_schema_has_no_warning_and_holds_every_declaration_of_settings(cast, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    schemas = api(cast.viewer).get("/api/v1/schema/?format=json").json()["components"]["schemas"]
    declared = {method.settings.__name__ for method in methods.for_assessments().values()}
    assert declared | {"RiskPolicy", "Draft", "Choices", "Error"} <= schemas.keys()
    assert schemas["PasclSettings"]["properties"]["p_star"]["maximum"] == 0.5


@pytest.mark.parametrize(
    ("verb", "route", "body", "status", "words"),
    [
        ("GET", "stocks/?concil=ours", "", 400, "Did you mean council?"),
        ("GET", "stocks/?status=fine", "", 400, "status"),
        ("GET", "stocks/?page=9", "", 404, "page"),
        ("GET", "stocks/?format=pdf", "", 404, "format"),
        ("GET", "stocks/0/", "", 404, ""),
        ("GET", "stocks", "", 404, "ends in a slash"),
        ("PUT", "stocks/", "{}", 405, "PUT"),
        ("POST", "stocks/", "{", 400, "JSON"),
        ("POST", "stocks/", "[1]", 400, "dictionary"),
        ("POST", "stocks/", "[" * 100_000, 400, "nested"),
        ("POST", "policies/", '{"settings": {"a\\u0000": 1}}', 400, "NUL"),
        ("POST", "policies/", '{"settings": {"a": "\\ud800"}}', 400, "half of a character"),
        ("POST", "policies/", '{"settings": {"low": 1e999}}', 400, "too large"),
        ("POST", "stocks/", " " * 2_000_000, 400, "Upload it as a file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_every_error_has_one_shape(cast, settings, verb, route, body, status, words):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 1_000_000
    response = api(cast.manager).generic(verb, f"/api/v1/{route}", body, "application/json")
    assert (response.status_code, response.json().keys()) == (status, {"detail", "errors"})
    assert words in response.json()["detail"]


def test_a_fault_of_our_own_has_that_shape_too(cast, stock, monkeypatch):
    monkeypatch.setattr(overviews, "methods_of", None)
    script, page = api(cast.viewer), browse(cast.viewer)
    script.raise_request_exception = page.raise_request_exception = False
    response = script.get(f"/api/v1/stock-methods/{stock.pk}/")
    assert (response.status_code, response.json()["errors"]) == (500, {})
    assert "a fault of its own" in page.get(f"/stocks/{stock.pk}/methods/").text


def test_a_script_is_told_when_no_worker_is_alive(cast, assessment):
    body = {"assessment": assessment.pk, "method": "pascl"}
    assert api(cast.analyst).post("/api/v1/runs/", body).json()["no_worker"] is True


def test_a_token_can_be_revoked_by_its_owner_alone(cast):
    own, other = api(cast.viewer), api(cast.manager)
    (token,) = own.get("/api/v1/tokens/").json()["results"]
    address = f"/api/v1/tokens/{token['id']}/"
    assert [script.delete(address).status_code for script in (other, own, own)] == [404, 204, 401]


def test_search_finds_what_the_page_does(cast, stock):
    found = api(cast.viewer).get("/api/v1/search/?q=microlepis").json()
    assert found == {"Stocks": [{"id": stock.pk, "name": "Gag", "page": f"/stocks/{stock.pk}/"}]}


def test_a_client_past_its_rate_is_told_when_to_try_again(cast, settings, monkeypatch):
    settings.REQUESTS_PER_MINUTE, clock = 20, [6010]
    monkeypatch.setattr("acl_site.rate_limit.time", type("Clock", (), {"time": lambda: clock[0]}))
    script = api(cast.analyst)

    def add(name):
        return script.post("/api/v1/stocks/", {"council": "ours", "name": name})

    assert [add(name).status_code for name in "ABCD"] == [201] * 4
    refused = add("E")
    assert (refused.status_code, refused["Retry-After"]) == (429, "50")
    assert [script.get("/api/v1/stocks/").status_code for _ in range(21)] == [200] * 20 + [429]
    clock[0] += 50
    assert add("E").status_code == 201
    visitor = browse(None)
    paths = ("/account/sign-in/", "/account/sign-in/", "/healthz")
    assert [visitor.get(path).status_code for path in paths] == [200, 429, 200]


def test_a_full_queue_refuses_a_run_and_the_whole_of_a_batch(cast, ids, settings):
    script = api(cast.analyst)
    waiting = script.get("/api/v1/runs/?status=queued").json()["count"]
    settings.MAX_QUEUED_RUNS = waiting + 1
    body = {
        "council": "ours",
        "settings": {"low": 0.2, "moderate": 0.2, "high": 0.2, "very_high": 0.2},
    }
    assert "runs waiting at once" in script.post("/api/v1/policy-trials/", body).json()["detail"]
    body = {"assessment": ids["assessment"], "method": "pascl"}
    assert [script.post("/api/v1/runs/", body).status_code for _ in range(2)] == [202, 409]


@pytest.mark.parametrize("batch", ["policy-trials", "buffer-studies"])
def test_a_batch_checks_its_runs_before_it_takes_the_write_lock(cast, ids, monkeypatch, batch):
    depths, prepare = [], Method.prepare

    def noting(*arguments):
        depths.append(len(connection.atomic_blocks))
        return prepare(*arguments)

    monkeypatch.setattr(Method, "prepare", noting)
    risks = dict.fromkeys(("low", "moderate", "high", "very_high"), 0.2)
    chosen = risks if batch == "policy-trials" else {}
    answer = api(cast.analyst).post(f"/api/v1/{batch}/", {"council": "ours", "settings": chosen})
    assert answer.status_code == 201, answer.json()
    assert set(depths) == {len(connection.atomic_blocks)}


def test_pages_allow_no_inline_code_and_no_other_host(cast):
    policy = browse(cast.viewer).get("/councils/ours/")["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert not any(word in policy for word in ("unsafe", "*", "http"))


@pytest.mark.parametrize(
    ("address", "field"),
    [
        ("/councils/ours/edit/", "description"),
        ("/stocks/{stock}/edit/", "notes"),
        ("/complexes/{complex}/edit/", "description"),
        ("/assessments/{assessment}/edit/", "notes"),
        ("/psa/{psa}/edit/", "notes"),
        ("/psa/frameworks/{framework}/", "name"),
        ("/psa/sheets/{sheet}/details/", "scientific_name"),
        ("/catches/{catch}/edit/", "note"),
    ],
)
def test_the_second_of_two_editors_is_told_and_keeps_what_they_typed(cast, ids, address, field):
    page, address = browse(cast.manager), address.format(**ids)
    form = page.get(address).context["form"]
    rows = getattr(form, "attributes", None)
    forms = [form, *([rows.management_form, *rows] if rows else [])]
    typed = {bound.html_name: bound.value() for each in forms for bound in each}
    typed = {name: value for name, value in typed.items() if value is not None}
    assert page.post(address, typed | {field: "First"}).status_code == 302
    second = page.post(address, typed | {field: "Second"})
    assert all(words in second.text for words in ("while you were editing", "Second"))
