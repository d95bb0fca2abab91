import csv
import io

import docx
import openpyxl
import pytest

from catchlimit import examples
from projections.advice import limits, policies, recommendations, reports
from psa import actions as psa_actions
from psa import scores
from stocks import actions
from tests.conftest import api, browse, change
from tests.projections.advice.conftest import ABCS, add_ofl, adopt, draft, record
from tests.projections.advice.test_recommendations import score

pytestmark = pytest.mark.one_database

TYPED = "=1+1 <b>$x$</b> & co"


def words_in(content):
    document = docx.Document(io.BytesIO(content))
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    return document, "\n".join([*(paragraph.text for paragraph in document.paragraphs), *cells])


def cells_in(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row]


@pytest.fixture
def made(cast, stock, run, analysis, sheet):
    """With hostile text wherever a user can type."""
    stock.refresh_from_db()
    stock.name = TYPED
    actions.save(cast.analyst, stock)
    score(cast, analysis, sheet, 3)
    run.refresh_from_db()
    made = adopt(cast, run, abc={"2025": 700}, departure_reason=TYPED, rationale=TYPED)
    choices = {"reductions": [{"kind": "social", "share": 0.1, "reason": TYPED}]}
    choices |= {"sectors": [{"name": TYPED, "share": 0.5}], "act_from": "record"}
    limits.set_limits(cast.manager, made, choices)
    record(cast, stock, 2025, 400, TYPED, note=TYPED)
    return made


def test_the_word_file_has_every_part_with_real_tables_and_figures(cast, made):
    response = api(cast.viewer).get(f"/api/v1/recommendations/{made.pk}/report/?format=docx")
    document, text = words_in(response.content)
    headings = [p.text for p in document.paragraphs if p.style.name == "Heading 1"]
    assert headings == [
        *("Recommendation", "Limits", "The maximum ABC", "From the OFL to the ACT"),
        *("Vulnerability", "Risk"),
        *("Projections", "Methods and sources", "Record of decisions", "Assumptions"),
    ]
    assert len(document.inline_shapes) == 2
    assert all(
        words in text for words in (f"ABC for {TYPED} of 700 t", "Adopted for the SSC by ssc")
    )
    links = {link.target_ref for link in document.part.rels.values() if link.is_external}
    assert f"http://testserver/runs/{made.run_id}/" in links


def test_every_limit_links_to_its_run(cast, made):
    page = browse(cast.viewer).get(made.get_absolute_url()).text
    for amount in ("1,000", 700.0, *ABCS[1:], 630.0):
        assert f'<a href="/runs/{made.run_id}/">{amount}</a>' in page


def test_typed_text_is_never_a_formula(cast, made):
    script = api(cast.viewer)
    for route in (f"recommendations/{made.pk}/report", "harvest-specifications/ours"):
        cells = cells_in(script.get(f"/api/v1/{route}/?format=xlsx").content)
        assert [cell.value for cell in cells if cell.data_type == "f"] == []
        assert {TYPED, 630} <= {cell.value for cell in cells}
    for route in (f"recommendations/{made.pk}/tables/sectors", "harvest-specifications/ours"):
        rows = csv.reader(io.StringIO(script.get(f"/api/v1/{route}/?format=csv").text))
        assert {cell for row in rows for cell in row if "1+1" in cell} == {f"'{TYPED}"}


def test_typed_text_is_never_markup(cast, made):
    stock = f"/stocks/{made.stock_id}/"
    for address in (
        *(made.get_absolute_url(), f"{made.get_absolute_url()}limits/", "/councils/ours/"),
        *(stock, f"{stock}accountability/", f"{stock}accountability/new/"),
        *("/councils/ours/specifications/", "/councils/ours/recommendations/"),
    ):
        page = browse(cast.manager).get(address).text
        assert "&lt;b&gt;" in page, address
        assert "<b>" not in page, address
        assert "\\u003Cb\\u003E" not in page, (
            address
        )  # in a chart's JSON, which Plotly reads as HTML


def test_a_published_report_needs_no_sign_in_until_its_link_is_closed(cast, made):
    recommendations.comment(cast.ssc, made, "Between ourselves")
    address = f"/api/v1/recommendations/{made.pk}/"
    path, visitor = api(cast.manager).post(f"{address}publish/").json()["public_path"], browse(None)
    page = visitor.get(path).text
    assert ("700 t in 2025" in page, "Between ourselves" in page) == (True, False)
    assert "700 t in 2025" in words_in(visitor.get(f"{path}report.docx").content)[1]
    assert visitor.get(f"{path[:-2]}/").status_code == 404
    api(cast.manager).post(f"{address}unpublish/")
    assert [visitor.get(path + end).status_code for end in ("", "report.xlsx")] == [404, 404]


def test_a_draft_says_that_it_is_not_advice(cast, run):
    text = words_in(
        browse(cast.viewer).get(f"/recommendations/{draft(cast, run).pk}/report.docx").content
    )[1]
    assert all(words in text for words in ("This draft proposes", "not yet advice", "Not adopted"))


@pytest.mark.parametrize(
    ("file", "method", "settings"),
    [
        ("gag", "pascl", {"years": 2}),
        ("gag", "rebuilding", {"replicates": 200, "years": 2}),
        ("gag", "control-rule", {"rule": "pacific"}),
        ("gag", "control-rule", {"rule": "fraction-of-f"}),
        ("red_king_crab", "control-rule", {"rule": "crab-tier-3", "multiplier": 0.8}),
        ("widow_rockfish", "dcac", {"m": 0.15, "delta": 0.6}),
        ("widow_rockfish", "dbsra", {"replicates": 200, "m": 0.15, "age_at_maturity": 6}),
        ("widow_rockfish", "average-catch", {}),
        ("widow_rockfish", "control-rule", {"rule": "catch-scalar", "catches": [5]}),
    ],
)
def test_a_run_of_any_method_becomes_a_report(cast, stock, finish, file, method, settings):
    policies.set_policy(cast.manager, cast.council, {})
    version = actions.add_assessment(
        cast.analyst, stock, {"a.json": examples.content(f"{file}.json")}
    )
    run, page = finish(version, method, **settings), browse(cast.manager)
    assert page.get(f"/runs/{run.pk}/recommend/").status_code == 200
    made = adopt(cast, run, departure_reason="A test.")
    assert made.advice.years[0].abc == pytest.approx(run.summary["abc"], rel=1e-3)
    limits.set_limits(cast.manager, made, {})
    for end in ("", "limits/", "report.docx"):
        assert page.get(made.get_absolute_url() + end).status_code == 200


def test_renaming_does_not_change_an_adopted_report(cast, stock, run):
    made = adopt(cast, run)
    stock.refresh_from_db()
    stock.name = "Dover sole"
    actions.save(cast.analyst, stock)
    report = api(cast.viewer).get(f"/api/v1/recommendations/{made.pk}/report/").json()
    assert "ABC for Gag of" in report["headline"]
    assert "The stock has since been renamed Dover sole." in report["warnings"]


def test_the_projections_are_those_of_the_advice_and_not_of_its_sweep(
    cast, assessment, finish, policy
):
    made = adopt(cast, finish(assessment, sweep=True), departure_reason="A test.")
    report = reports.build(made)
    (section,) = (s for s in report.sections if s.title == "Projections")
    assert [chart.title for chart in section.charts] == ["Chance of overfishing", "Landings"]
    own = made.run.load_result().tables["projection"].rows
    drawn = report.tables["projected_spawning_biomass"].rows
    assert [row["value"] for row in drawn] == [row["ssb"] for row in own]


def test_a_form_says_why_the_policys_p_star_may_be_too_high(
    cast, assessment, policy, analysis, sheet
):
    def form():
        return browse(cast.analyst).get(f"/assessments/{assessment.pk}/run/pascl/").text

    assert "its assessment puts it below the overfished threshold" in form()
    assert "Under half" not in form()
    scores.save(cast.ssc, analysis, [change(sheet, "r", 3), change(sheet, "morphology", 1)])
    psa_actions.finalise(cast.ssc, analysis)
    assert "Under half of an axis" in form()


def test_drafting_says_when_every_year_is_past(cast, stock, policy, finish):
    for first_year, past in ((2001, True), (2400, False)):
        run = finish(add_ofl(cast, stock, first_year=first_year), "ofl-abc")
        page = browse(cast.analyst).get(f"/runs/{run.pk}/recommend/").text
        assert ("is already past" in page) == past
