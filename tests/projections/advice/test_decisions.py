"""What is stored is what was shown, and nothing is displaced unannounced."""

import io
import re
import zipfile

import pytest

from catchlimit.errors import SettingsError
from projections.advice import imports, limits, recommendations
from projections.advice.models import HistoryImport, Recommendation, Specification
from projections.advice.situation import situation_of
from stocks import actions
from stocks.actions import Conflict
from stocks.models import Stock
from tests.conftest import api, browse
from tests.projections.advice.conftest import ABCS, adopt, draft, record


def history(cast, content, stock=None):
    pending = imports.start(cast.analyst, cast.council, "x.csv", content)
    imports.confirm(cast.analyst, pending, {"": stock.pk} if stock else {}, "new")
    return HistoryImport.objects.get(pk=pending.pk)


def specifications(cast, query=""):
    return api(cast.viewer).get(f"/api/v1/harvest-specifications/ours/{query}").json()["rows"]


def test_limits_are_set_only_as_they_were_previewed(cast, run):
    script = api(cast.manager)
    body = {"recommendation": adopt(cast, run).pk, "settings": {}}
    seen = {"seen": script.post("/api/v1/specifications/preview/", body).json()["digest"]}
    edited = body | seen | {"settings": {"act_from": "buffer", "act_buffer": 0.1}}
    assert script.post("/api/v1/specifications/", edited).status_code == 409
    assert not Specification.objects.exists()
    assert script.post("/api/v1/specifications/", body | seen).status_code == 201


@pytest.mark.parametrize("step", ["submit", "send-back"])
def test_a_step_is_refused_on_a_recommendation_that_changed_after_it_was_read(cast, run, step):
    made = draft(cast, run)
    read = made.revision
    made.settings = {"last_year": 2025}
    recommendations.save(cast.analyst, made)
    if step == "send-back":
        recommendations.submit(cast.analyst, made)
    address, script = f"/api/v1/recommendations/{made.pk}/{step}/", api(cast.ssc)
    assert script.post(address, {"text": "No", "revision": read}).status_code == 409
    made.refresh_from_db()
    assert script.post(address, {"text": "No", "revision": made.revision}).status_code == 200


def test_each_year_has_one_abc_that_stands(cast, run, finish):
    first = adopt(cast, run)
    later = adopt(cast, finish(run.assessment, "ofl-abc"), first_year=2026, last_year=2026)
    script = api(cast.viewer)
    adopted = script.get("/api/v1/recommendations/?status=adopted").json()["results"]
    assert {one["id"]: one["standing_years"] for one in adopted} == {
        first.pk: [2025, 2027],
        later.pk: [2026],
    }
    in_force = script.get("/api/v1/recommendations/?year=2026").json()["results"]
    assert [one["id"] for one in in_force] == [later.pk]
    assert "Stands for 2025" in browse(cast.viewer).get("/councils/ours/recommendations/").text


def test_drafting_from_a_run_that_was_sent_back_opens_that_draft_with_the_reason(cast, run):
    made = draft(cast, run)
    recommendations.submit(cast.analyst, made)
    recommendations.send_back(cast.ssc, made, "Use the later survey.")
    page = browse(cast.manager).get(f"/runs/{run.pk}/recommend/", follow=True)
    assert page.context["made"] == made
    assert "Use the later survey." in page.text
    with pytest.raises(Conflict, match="was sent back"):
        draft(cast, run)
    assert Recommendation.objects.count() == 1


def test_an_export_read_back_keeps_partial_catches_and_years_with_no_limit(cast, stock, run):
    limits.set_limits(cast.manager, adopt(cast, run), {})
    record(cast, stock, 2024, 640, unit="t")
    record(cast, stock, 2025, 300, complete=False)
    copy = Stock.objects.create(council=cast.council, name="Copy")
    for kind in ("csv", "xlsx"):
        exported = browse(cast.viewer).get(f"/councils/ours/specifications.{kind}?q=Gag").content
        pending = imports.start(cast.analyst, cast.council, f"x.{kind}", exported)
        imports.confirm(cast.analyst, pending, {"Gag": copy.pk})
        outcomes = situation_of(copy).performance.records[""]
        assert [(o.year, o.acl, o.catch, o.partial) for o in outcomes][:2] == [
            (2024, None, 640, False),
            (2025, ABCS[0], 300, True),
        ]
        imports.undo(cast.analyst, pending)


def test_an_import_replaces_only_what_it_gives_and_says_so_first(cast, stock):
    history(cast, b"year,OFL (t),ABC (t),ACL (t),catch (t)\n2020,120,110,100,130", stock)
    content = b"stock,year,OFL (kg)\nGag,2020,125000"
    pending = imports.start(cast.analyst, cast.council, "ofl.csv", content)
    change = "Gag, 2020: the OFL, 120 t, becomes 125,000 kg."
    assert change in browse(cast.analyst).get(pending.get_absolute_url()).text
    shown = api(cast.analyst).get(f"/api/v1/past-limit-imports/{pending.pk}/").json()
    assert shown["displaces"] == [change]
    imports.confirm(cast.analyst, pending, {})
    (row,) = specifications(cast)
    assert [row[key] for key in ("ofl", "abc", "acl", "catch")] == [125e3, 110e3, 100e3, 130e3]
    assert situation_of(stock).performance.overages()[""].year == 2020


def test_sending_rows_to_another_stock_shows_what_they_replace_there_first(cast, stock):
    history(cast, b"year,ACL (t)\n2020,100", stock)
    pending = imports.start(cast.analyst, cast.council, "x", b"stock,year,ACL (t)\nX,2020,90")
    page, address = browse(cast.analyst), pending.get_absolute_url()
    asked = page.post(address, {"stock_0": stock.pk, "seen": page.get(address).context["digest"]})
    assert "the ACL, 100 t, becomes 90 t" in asked.text
    assert specifications(cast)[0]["acl"] == 100
    page.post(address, {"stock_0": stock.pk, "seen": asked.context["digest"]})
    assert specifications(cast)[0]["acl"] == 90


@pytest.mark.parametrize("of_0_1_0", [False, True])
def test_undoing_an_import_removes_the_stocks_that_it_made_and_nobody_used(cast, stock, of_0_1_0):
    rows = b"".join(b"\n%s,2020,5" % name for name in (b"Gag", b"Bare", b"Caught", b"Edited"))
    made = history(cast, b"stock,year,ACL (t)" + rows)
    record(cast, Stock.objects.get(name="Caught"), 2020, 4, unit="t")
    edited = Stock.objects.get(name="Edited")
    edited.notes = "Ours"
    actions.save(cast.analyst, edited)
    if of_0_1_0:
        HistoryImport.objects.update(added_stocks=None)
    page, address = browse(cast.analyst), f"{made.get_absolute_url()}delete/"
    assert ("none is deleted" if of_0_1_0 else "go too: Bare. 2 that") in page.get(address).text
    page.post(address)
    left = set(Stock.objects.values_list("name", flat=True)) - {"Gag", "Caught", "Edited"}
    assert (left, Stock.objects.count()) == (({"Bare"}, 4) if of_0_1_0 else (set(), 3))


def test_the_year_filter_takes_a_span_and_refuses_what_it_cannot_read(cast, stock):
    history(cast, b"year,ACL (t)\n2018,1\n2019,2\n2021,3\n2022,4", stock)
    page, address = browse(cast.viewer), "/councils/ours/specifications/?year="
    for span in ("2019-2021", "2019 to 21"):
        assert [row["year"] for row in page.get(address + span).context["table"].rows] == [
            2019,
            2021,
        ]
    assert [row["year"] for row in specifications(cast, "?year=2019&last_year=2021")] == [
        2019,
        2021,
    ]
    refused = page.get(address + "last")
    assert "“last” is not a year" in refused.text
    assert not refused.context["table"].rows


def test_the_public_report_links_to_nothing_that_needs_a_sign_in(cast, run, client):
    made = adopt(cast, run)
    limits.set_limits(cast.manager, made, {})
    path = api(cast.manager).post(f"/api/v1/recommendations/{made.pk}/publish/").json()
    text = client.get(path["public_path"]).text
    links = set(re.findall(r'<a [^>]*href="(/[^"#]+)', text))
    assert links
    assert {client.get(link).status_code for link in links} == {200}
    word = zipfile.ZipFile(io.BytesIO(client.get(f"{path['public_path']}report.docx").content))
    assert not any(b"/runs/" in word.read(name) for name in word.namelist())


def test_a_buffer_of_ones_own_departs_from_the_policy_by_the_risk_it_implies(cast, run, finish):
    buffered = finish(run.assessment, "ofl-abc", abc_from="buffer", buffer=0.4)
    with pytest.raises(SettingsError, match=r"P\* of 0.3, but the run used 0.1535"):
        draft(cast, buffered)  # Φ(ln 0.6 / 0.5)
    made = adopt(cast, buffered, departure_reason="From a buffer evaluation.")
    assert [year.abc for year in made.advice.years] == [600, 660, 720]
