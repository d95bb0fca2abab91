import re
from itertools import count

import pytest

from acl_site import demo
from catchlimit import examples
from catchlimit.results import YEAR, Table, rows_from
from projections import actions as run_actions
from projections import batches, studies
from projections.jobs import queue
from projections.models import BufferStudy, Run
from psa import actions as psa_actions
from psa import scores
from stocks import actions
from stocks.models import Council, Stock
from stocks.templatetags.results import result_table
from tests.conftest import api, browse, change

pytestmark = pytest.mark.one_database

SMALL = {"sigma_b": [0.4], "replicates": 100, "risk": 0.1}


def test_with_no_scored_stock_nothing_is_submitted_and_the_reason_is_given(cast, assessment):
    answer = api(cast.analyst).post("/api/v1/buffer-studies/", {"council": "ours"})
    assert "no finalised PSA score" in answer.json()["detail"]
    assert (BufferStudy.objects.count(), Run.objects.count()) == (0, 0)
    page = browse(cast.analyst).get("/councils/ours/buffer-studies/").text
    assert "No stock has both yet" in page
    assert "Submit the runs" not in page


def test_one_batch_gives_the_curve_and_places_a_stock_with_no_model(cast, analysis):
    for name, score in (("gag", 1), ("tilefish", 2), ("red_porgy", 3), ("unassessed", 2.5)):
        stock = Stock(council=cast.council, name=name)
        actions.save(cast.analyst, stock)
        if name != "unassessed":
            actions.add_assessment(
                cast.analyst, stock, {"a.json": examples.content(f"{name}.json")}
            )
        (sheet,) = psa_actions.add_stocks(cast.analyst, analysis, [stock])
        scores.save(
            cast.analyst, analysis, [change(sheet, "r", score), change(sheet, "morphology", 2)]
        )
    psa_actions.finalise(cast.ssc, analysis)
    client = api(cast.analyst)
    study = client.post("/api/v1/buffer-studies/", {"council": "ours", "settings": SMALL}).json()
    address = f"/buffer-studies/{study['id']}/"
    assert "3 runs still to finish" in browse(cast.viewer).get(address).text
    for pk in study["runs"]:
        queue.execute(pk)
    assert browse(cast.viewer).get(f"{address}?waiting=3").headers["HX-Refresh"]
    tables = client.get(f"/api/v1{address}result/").json()["tables"]
    own = {run.stock.name: run.summary["buffer"] for run in Run.objects.all()}
    assert {row["stock"]: row["buffer"] for row in tables["stocks"]} == own
    page = browse(cast.viewer).get(address).text
    assert "rests on 3 stocks" in page
    assert "None is placed" in page  # these scores were given with no regard to the stocks

    stored = BufferStudy.objects.get()
    stored.vulnerabilities = {
        str(run.pk): 1 + 5 * run.summary["buffer"] for run in stored.runs.all()
    }
    assert [r["stock"] for r in studies.result_of(stored).tables["data_poor"].rows] == [
        "unassessed"
    ]
    run = stored.runs.get(stock__name="gag")
    run.summary["constant_recruitment"] = True
    run.save()
    batches._kept.cache_clear()  # no finished run changes in use
    assert "stock-recruit curve: gag" in studies.result_of(stored).headline


def test_the_demo_can_run_a_study_on_scores_that_say_what_they_are(db):
    demo.load(with_meeting=False)
    council = Council.objects.get(slug="demo")
    scored = {candidate.stock for candidate in studies.candidates(council).assessed}
    assert scored >= {name for name, _ in demo.STOCKS.values()}
    assert "Model-labelled" in council.analyses.get(name__startswith="Reef fish").notes


def test_the_buffer_that_was_needed_can_be_made_an_abc(cast, assessment, finish):
    run = finish(assessment, "buffer-evaluation", sigma_b=[0.4], replicates=100, years=6)
    page, link = (
        browse(cast.analyst),
        f"/assessments/{assessment.pk}/run/ofl-abc/?use=buffer-{run.pk}",
    )
    assert link in page.get(run.get_absolute_url()).text
    made = finish(assessment, "ofl-abc", replicates=500, **page.get(link).context["form"].initial)
    assert abs(made.summary["buffer"] - run.summary["buffer"]) < 0.001


def test_a_batch_is_read_again_only_when_its_runs_or_stocks_change(cast, assessment, stock):
    study = BufferStudy.objects.create(council=cast.council, settings={}, created_by=cast.analyst)
    first, second = (
        run_actions.submit(cast.analyst, assessment, "projection", {}) for _ in range(2)
    )
    study.runs.add(first, second)
    readings = count(1)

    def read(batch):
        return next(readings)

    def now():
        return batches.result_now(BufferStudy.objects.get(), read)

    assert [now(), now()] == [1, 1]
    queue.execute(first.pk)
    assert [now(), now()] == [2, 2]
    stock.name = "Renamed"
    actions.save(cast.analyst, stock)
    assert now() == 3
    second.delete()
    assert now() == 4


def test_each_batch_in_a_list_has_its_own_runs(cast, assessment):
    first, second, third = (
        run_actions.submit(cast.analyst, assessment, "projection", {}).pk for _ in range(3)
    )
    for runs in ([first, third], [], [second, third]):
        study = BufferStudy.objects.create(
            council=cast.council, settings={}, created_by=cast.analyst
        )
        study.runs.set(runs)
    script = api(cast.viewer)
    listed = script.get("/api/v1/buffer-studies/").json()["results"]
    assert [each["runs"] for each in listed] == [[third, second], [], [third, first]]
    assert script.get(f"/api/v1/buffer-studies/{study.pk}/").json()["runs"] == [third, second]
    assert str(first) in script.get("/api/v1/buffer-studies/?format=csv").text.splitlines()[-1]


def test_a_long_table_is_cut_short_on_the_page_and_says_so():
    table = Table.of("T", [YEAR], rows_from(year=range(1000, 2500)))
    shown = result_table(table, most_rows=300)
    assert shown["rows"].count("<tr>") == 300
    assert "the first 300 of 1,500 rows" in shown["table"].note
    assert result_table(table)["rows"].count("<tr>") == 1500


@pytest.mark.parametrize(
    "chosen", [{}, {"f_limit_basis": "spr"}, {"interim_values": [200, 200], "replicates": 800}]
)
def test_a_buffer_is_taken_off_the_ofl_that_was_evaluated(cast, assessment, finish, chosen):
    small = {"sigma_b": [0.2, 0.4], "replicates": 100, "years": 6}
    run = finish(assessment, "buffer-evaluation", **small | chosen)
    finish(assessment, "buffer-evaluation", **small | {"risk": 0.3})  # a later one changes nothing
    page = browse(cast.analyst)
    links = re.findall(r'href="([^"]*\?use=buffer[^"]*)"', page.get(run.get_absolute_url()).text)
    own = page.get(links.pop()).context["form"].initial | {"buffer": 0.37}
    assert finish(assessment, "ofl-abc", **own).summary["abc"] == pytest.approx(
        0.63 * run.summary["ofl"], rel=0.01 if "interim_values" in chosen else 1e-9
    )
    for link, needed in zip(links, run.result["tables"]["needed"]["rows"], strict=True):
        made = finish(assessment, "ofl-abc", **page.get(link).context["form"].initial).summary
        assert made["year"] == run.summary["year"]
        close = 0.01 if "interim_values" in chosen else 1e-9  # their recruits are drawn
        assert made["ofl"] == pytest.approx(run.summary["ofl"], rel=close)
        assert made["buffer"] == pytest.approx(needed["buffer"], abs=0.001)


@pytest.mark.parametrize(("chosen", "warned"), [({}, False), ({"interim_values": [3000]}, True)])
def test_a_files_own_ofl_is_named_where_the_buffer_comes_off_that(
    cast, stock, finish, chosen, warned
):
    crab = actions.add_assessment(
        cast.analyst, stock, {"a.json": examples.content("red_king_crab.json")}
    )
    run = finish(crab, "buffer-evaluation", sigma_b=[0.4], replicates=50, years=4, **chosen)
    page = browse(cast.analyst).get(f"/assessments/{crab.pk}/run/ofl-abc/?use=buffer-{run.pk}").text
    assert "that the file states" in page
    assert ("cannot follow" in page) == warned


def test_a_large_batch_shows_its_progress_and_reads_each_run_once(
    cast, assessment, stock, monkeypatch
):
    study = BufferStudy.objects.create(
        council=cast.council, settings=studies.StudySettings().model_dump(), created_by=cast.analyst
    )
    quick = {"buffers": [0, 0.9], "sigma_b": [0.2], "years": 3, "replicates": 20}
    runs = [
        run_actions.submit(cast.analyst, assessment, "buffer-evaluation", quick) for _ in "abcd"
    ]
    study.runs.set(runs)
    study.vulnerabilities = {str(run.pk): 1.5 for run in runs}
    study.save()
    for run in runs[:3]:
        queue.execute(run.pk)
    read, reader = [], studies.READER
    counting = batches.Reader(reader.load, lambda run: read.append(run.pk) or reader.digest(run))
    monkeypatch.setattr(studies, "READER", counting)
    monkeypatch.setattr(batches, "AT_A_TIME", 1)
    monkeypatch.setattr(batches, "READING_SECONDS", 0)
    client, address = browse(cast.viewer), study.get_absolute_url()

    first = client.get(address).text
    assert "results: 33% done" in first
    assert 'class="answer"' not in first  # no answer from a part of the finished runs
    assert "results: 67% done" in client.get(f"{address}?reading").text
    assert client.get(f"{address}?reading").headers["HX-Refresh"] == "true"
    assert "is not shown: its run is queued" in client.get(address).text

    queue.execute(runs[3].pk)
    assert "is not shown" not in client.get(address).text
    assert sorted(read) == [run.pk for run in runs]

    stock.name = "Renamed"
    actions.save(cast.analyst, stock)
    rows = client.get(f"{address}stocks.csv").text.splitlines()[1:]
    assert [row.split(",")[0] for row in rows] == ["Renamed"] * 4
