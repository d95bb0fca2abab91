import csv
import io

import pytest
from docx import Document
from openpyxl import load_workbook

from catchlimit import examples
from catchlimit.errors import SettingsError
from projections.advice import limits, packets, policies, recommendations, reports, scorecards
from projections.advice.models import Recommendation, Scorecard
from projections.advice.situation import situation_of
from stocks import actions
from stocks.actions import Conflict
from stocks.models import Assessment, Stock
from tests.conftest import api, browse
from tests.projections.advice.conftest import add_ofl, adopt, as_opened, draft, record, score


def card(cast, template, **changes):
    scorecard = scorecards.from_template(cast.council, template)
    scorecard.settings |= changes
    scorecards.save(cast.manager, scorecard)
    return scorecard


def words(content):
    document = Document(io.BytesIO(content))
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    return [paragraph.text for paragraph in document.paragraphs], cells


def test_the_maximum_and_the_reduction_reach_the_report_and_the_specifications(cast, stock, run):
    scoring = score(cast, stock, card(cast, "risk-table"), 0, 1)
    page, address = browse(cast.analyst), f"/runs/{run.pk}/recommend/"
    sent = as_opened(page, address) | {"reduction": "10", "departure_reason": "Few young fish"}
    assert (sent["scorings"], page.post(address, sent).status_code) == ([scoring.pk], 302)
    made = adopt(cast, run, **Recommendation.objects.get().settings)
    paragraphs, cells = words(page.get(f"/recommendations/{made.pk}/report.docx").content)
    assert "The ABC is below the maximum in 2025–2027. The reason: Few young fish" in paragraphs
    assert {"769.4", "692.5", "Level 2: major concern", "Of population."} <= set(cells)
    table = page.get("/councils/ours/specifications.csv").content.decode()
    first = next(csv.DictReader(io.StringIO(table)))
    assert list(first)[:5] == ["stock", "sector", "year", "ofl", "abc"]
    assert (first["max_abc"], first["abc"], first["reduction_reason"]) == (
        "769.4",
        "692.5",
        "Few young fish",
    )
    assert (
        b"Below the maximum: Few young fish" in page.get("/councils/ours/specifications/").content
    )
    score(cast, stock, scoring.scorecard, 2)
    assert situation_of(stock).stale(made) == [
        "The stock has been scored again on “North Pacific risk table”."
    ]


def test_a_scorecard_is_edited_in_its_form_and_old_scores_stay(cast, stock):
    page, address = browse(cast.ssc), "/councils/ours/scorecards/new/?template=ofl-cv"
    sent = as_opened(page, address) | {"row_levels_0": "Good = 0.6\nPoor = lots"}
    assert "“lots” is not a number" in page.post(address, sent).content.decode()
    page.post(address, sent | {"row_levels_0": "Good = 0.6\nPoor = 1.5", "combine": "highest"})
    scorecard = Scorecard.objects.get()
    address = f"/stocks/{stock.pk}/scorecards/{scorecard.pk}/"
    sent = {f"level_{i}": "Good" for i in range(5)} | {f"rationale_{i}": "Sound" for i in range(5)}
    assert "Say why" in page.post(address, sent | {"rationale_3": " "}).content.decode()
    page.post(address, sent)
    address = f"/scorecards/{scorecard.pk}/edit/"
    emptied = dict.fromkeys(("row_name_0", "row_guidance_0", "row_levels_0"), "")
    assert page.post(address, as_opened(page, address) | emptied).status_code == 302
    assert len(Scorecard.objects.get().card.rows) == 4
    assert stock.scorings.get().judgement.sigma == 0.5545  # a CV of 0.6
    assert page.post(address, as_opened(page, address) | {"sets_rule": "on"}).status_code == 403


@pytest.mark.parametrize(("sets_rule", "opens_at"), [(False, 0.3), (True, 0.4)])
def test_a_runs_form_offers_the_cards_p_star(cast, stock, run, sets_rule, opens_at):
    scoring = score(cast, stock, card(cast, "p-star-points", sets_rule=sets_rule), 2)
    page, address = browse(cast.analyst), f"/assessments/{run.assessment_id}/run/ofl-abc/"
    assert float(as_opened(page, address)["p_star"]) == opens_at
    assert float(as_opened(page, f"{address}?use=scorecard-{scoring.pk}")["p_star"]) == 0.4


def test_the_api_keeps_cards_and_scores(cast, stock, run):
    client = api(cast.ssc)
    template = client.get("/api/v1/scorecards/templates/").json()["p-star-points"]
    made = client.post("/api/v1/scorecards/", template | {"council": "ours"}).json()
    marks = {
        row["name"]: {"level": "Much concern", "rationale": "Why"}
        for row in made["settings"]["rows"]
    }
    sent = {"stock": stock.pk, "scorecard": made["id"], "marks": marks}
    refused = client.post(
        "/api/v1/scorings/", sent | {"marks": {"Status": {"level": "x", "rationale": "y"}}}
    )
    assert (refused.status_code, "Much concern" in refused.content.decode()) == (400, True)
    assert client.post("/api/v1/scorings/", sent).json()["judgement"]["p_star"] == 0.25
    with pytest.raises(SettingsError, match="no scoring 999"):
        draft(cast, run, scorings=[999])


def test_a_decision_table_goes_into_the_report_and_its_run_is_kept(
    cast, assessment, policy, finish
):
    table = finish(assessment, "decision-table", years=3)
    run, why = finish(assessment, "ten-year-table"), {"departure_reason": "A test."}
    made = draft(cast, run, attached_runs=[table.pk], **why)
    report = reports.build(Recommendation.objects.listed().get(pk=made.pk))
    assert report.tables["run1_decisions"] == table.load_result().tables["decisions"]
    titles = [chart.title for section in report.sections for chart in section.charts]
    assert len(titles) == len(set(titles))
    assert report.tables["run0_ten_years"] == run.load_result().tables["ten_years"]
    with pytest.raises(Conflict, match="recommendations"):
        actions.delete(cast.analyst, table)
    with pytest.raises(SettingsError, match="with a table for a report"):
        draft(cast, run, attached_runs=[finish(assessment, "reference-points").pk], **why)


def test_a_sectors_overages_open_pascls_form(cast, stock, assessment, run):
    sectors = [{"name": "Trawl", "share": 0.5}, {"name": "Line", "share": 0.5}]
    limits.set_limits(cast.manager, adopt(cast, run), {"sectors": sectors})
    record(cast, stock, 2025, 384.7 * 1.5, "Line")
    page = browse(cast.analyst)
    links = dict(page.get(f"/stocks/{stock.pk}/accountability/").context["errors"])
    opened = as_opened(page, links["the Line sector"])
    (row,) = situation_of(stock).performance.result().tables["errors"].where({"sector": "Line"})
    # One year at ln 1.5 and three notional ones give μ = 0.1014 and s = 0.2466.
    assert (
        float(opened["implementation_bias"]) / 100
        == row["implementation_bias"]
        == pytest.approx(0.141, abs=0.001)
    )
    assert float(opened["implementation_cv"]) == pytest.approx(0.250, abs=0.001)


def test_a_packet_binds_the_reports_behind_one_table(cast, stock, run, finish):
    actions.save(cast.analyst, other := Stock(council=cast.council, name="=Cobia"))
    shares = {"areas_from": "typed", "area_shares": {"North": 0.5, "South": 0.5}}
    first = adopt(cast, run, last_year=2025, **shares)
    limits.set_limits(cast.manager, first, {})
    second = draft(cast, finish(add_ofl(cast, other, [10]), "ofl-abc", p_star=0.25))
    query = f"?recommendation={first.pk}&stock={other.pk}&title=June"
    client = api(cast.viewer)
    rows = client.get(f"/api/v1/packets/ours/{query}").json()["tables"]["summary"]
    assert [[row[key] for key in ("stock", "area", "abc", "acl", "stage")] for row in rows] == [
        ["Gag", "", 769.4, 769.4, "Adopted"],
        ["Gag", "North", 384.7, 384.7, "Adopted"],
        ["Gag", "South", 384.7, 384.7, "Adopted"],
        ["=Cobia", "", 7.137, None, "Draft"],
    ]
    paragraphs, _ = words(client.get(f"/api/v1/packets/ours/{query}&format=docx").content)
    assert "Table 1, continued" not in paragraphs
    titles = [text for text in paragraphs if text == "June" or text.startswith("ABC report")]
    assert titles == ["June", "ABC report: Gag, 2025", "ABC report: =Cobia, 2025"]
    address = f"/councils/ours/packet/?recommendation={first.pk}&recommendation={second.pk}&as=xlsx"
    book = load_workbook(io.BytesIO(browse(cast.viewer).get(address).content))
    assert book.sheetnames[:3] == ["Limits by stock and year", "About", "1 Gag"]
    assert {"2 =Cobia", "2 Limits by year"} <= set(book.sheetnames)
    assert client.get("/api/v1/packets/ours/").status_code == 400
    assert api(cast.outsider).get(f"/api/v1/packets/theirs/{query}").status_code == 400


def test_a_councils_practice_sets_its_rule_and_its_first_methods(cast, assessment):
    assert (
        api(cast.manager).patch("/api/v1/councils/ours/", {"practice": "pacific"}).status_code
        == 200
    )
    page = browse(cast.manager)
    usual, others = page.get(assessment.get_absolute_url()).context["assessment"].offered_methods
    assert [method.name for method in usual][:2] == ["ten-year-table", "decision-table"]
    assert "pascl" in [method.name for method in others]
    assert as_opened(page, f"/assessments/{assessment.pk}/run/control-rule/")["rule"] == "pacific"
    assert as_opened(page, "/councils/ours/policy/new/")["control_rules"] == "pacific"


@pytest.mark.parametrize("practice", ["southeast", "western-pacific"])
def test_a_practice_of_templates_offers_the_control_rule_with_one_that_suits_the_input(
    cast, stock, assessment, practice
):
    api(cast.manager).patch("/api/v1/councils/ours/", {"practice": practice})
    table = {"catches.csv": b"Year,Catch (t)\n2022,100\n2023,120\n2024,110"}
    history, page = actions.add_assessment(cast.analyst, stock, table), browse(cast.analyst)
    for version, rule in ((assessment, "scored"), (history, "catch-scalar")):
        first, _ = Assessment.objects.get(pk=version.pk).offered_methods
        assert "control-rule" in [method.name for method in first]
        assert as_opened(page, f"/assessments/{version.pk}/run/control-rule/")["rule"] == rule


@pytest.mark.parametrize(
    ("file", "method"),
    [
        ("pacific_ocean_perch.json", "harvest-scenarios"),
        ("red_king_crab.json", "crab-summary"),
        ("gag.json", "pascl"),
    ],
)
def test_with_no_practice_a_file_leads_to_the_method_it_was_written_for(cast, stock, file, method):
    version = actions.add_assessment(cast.analyst, stock, {file: examples.content(file)})
    first, others = version.offered_methods
    assert first[0].name == method
    assert sorted(m.name for m in first + others) == sorted(m.name for m in version.methods)


def test_a_card_that_sets_the_rule_cannot_be_left_out_or_outlived(cast, stock, run):
    waiting = draft(cast, run)
    scorecard = card(cast, "p-star-points", sets_rule=True)
    old = score(cast, stock, scorecard, 2)
    score(cast, stock, scorecard, 3, 3, 2, 2)  # 0.45 less 25 points
    with pytest.raises(Conflict, match=r"A scorecard now sets the stock's P\* at 0.2"):
        recommendations.submit(cast.analyst, waiting)
    for asked in ([], [old.pk]):
        made = draft(cast, run, scorings=asked, departure_reason="A test.")
        # 1,000 × exp(0.5 Φ⁻¹(0.2))
        assert (made.advice.ruling.p_star, made.advice.years[0].max_abc) == (0.2, 656.5)
    assert situation_of(stock).ruling().p_star == 0.2
    with pytest.raises(SettingsError, match=r"A scorecard sets its P\*"):
        policies.start_trial(cast.analyst, cast.council, {})
    scorecard.settings |= {"sets_rule": False, "baseline": 0.4}
    scorecards.save(cast.manager, scorecard)
    assert "no longer sets" in situation_of(stock).changed_basis(made)[0]
    again = draft(cast, run, scorings=[old.pk]).advice
    assert (again.ruling.p_star, again.scorecards[0].is_outdated) == (0.3, True)
    assert any("Score it again" in warning for warning in again.warnings)


def test_a_card_reaches_the_setting_that_the_rule_uses_or_says_that_it_cannot(
    cast, stock, assessment
):
    api(cast.manager).patch("/api/v1/councils/ours/", {"practice": "mid-atlantic"})
    cv = score(cast, stock, card(cast, "ofl-cv"), 2)  # the mean of 1.5 and four of 0.6
    points = score(cast, stock, card(cast, "p-star-points"))
    page, address = browse(cast.analyst), f"/assessments/{assessment.pk}/run/control-rule/"
    assert float(as_opened(page, f"{address}?use=scorecard-{cv.pk}")["ofl_cv"]) == 0.78
    assert page.get(f"{address}?use=scorecard-{points.pk}").text.count("takes effect only") == 1


def test_a_packet_shows_a_phase_in_and_a_superseded_year(cast, run):
    made = adopt(cast, run)
    limits.set_limits(cast.manager, made, {"phase_in_years": 2, "phase_in_from": 900})
    adopt(cast, run, first_year=2027)
    rows = packets.summary([made]).tables["summary"].rows
    assert [(row["abc"], row["moved_abc"], row["acl"], row["stage"]) for row in rows] == [
        (769.4, 834.7, 834.7, "Adopted"),
        (846.3, None, 846.3, "Adopted"),
        (923.2, None, 923.2, "Superseded"),
    ]


def test_scores_keep_to_their_considerations_when_the_card_changes_meanwhile(cast, stock):
    scorecard, page = card(cast, "ofl-cv"), browse(cast.analyst)
    address = f"/stocks/{stock.pk}/scorecards/{scorecard.pk}/"
    sent = as_opened(page, address)
    for index, row in enumerate(scorecard.card.rows):
        sent |= {f"level_{index}": "Good", f"rationale_{index}": f"Of {row.name}."}
    del scorecard.settings["rows"][0]
    scorecards.save(cast.manager, scorecard)
    answer = page.post(address, sent)
    assert "changed while you were scoring" in answer.text
    page.post(address, answer.context["form"].data)
    first = stock.scorings.get().judgement.rows[0]
    assert (first.consideration, first.rationale) == ("Model", "Of Model.")


def test_a_catch_that_overfishes_in_its_first_years_is_refused_in_those_words(
    cast, assessment, policy, finish
):
    run = finish(assessment, "constant-catch", replicates=100, years=3, p_star=0.3)
    with pytest.raises(SettingsError, match="more likely than not to be overfishing in 2020"):
        draft(cast, run)
