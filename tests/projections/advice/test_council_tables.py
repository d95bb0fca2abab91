"""States of nature among a stock's versions, and advice from the councils' own tables."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from catchlimit.render import replay
from projections.advice.models import Recommendation
from projections.advice.situation import situation_of
from projections.jobs import queue
from projections.models import Run
from stocks import actions
from stocks.models import Assessment
from tests.catchlimit.builders import made_up
from tests.conftest import api, browse
from tests.projections.advice.conftest import adopt, as_opened

WHY = {"departure_reason": "A test."}


def stock_file(times):
    numbers = [times * number for number in (300, 450, 450, 450, 400, 800)]
    return made_up(numbers=numbers).model_dump_json().encode()


@pytest.fixture
def base(cast, stock, policy):
    stock.status = "not_overfished"
    actions.save(cast.analyst, stock)
    return actions.add_assessment(cast.analyst, stock, {"base.json": stock_file(3)})


def test_a_state_of_nature_does_not_replace_the_base(cast, stock, base, finish, tmp_path):
    page = browse(cast.analyst)
    advice = finish(base, "ten-year-table", interim_values=[500, 500], p_star=0.3)
    made = adopt(cast, advice)
    assert [year.year for year in made.advice.years] == list(range(2027, 2037))
    assert page.get(made.get_absolute_url()).status_code == 200
    upload = {"file": SimpleUploadedFile("low.json", stock_file(1)), "is_alternative": "on"}
    page.post(f"/stocks/{stock.pk}/assessments/upload/", upload)
    low, now = Assessment.objects.get(version=2), situation_of(stock)
    assert (base.newest(), now.main_input, now.stale(made)) == (base, base, [])
    assert page.get(stock.get_absolute_url()).context["assessments"] == [base]

    address = f"/assessments/{base.pk}/run/decision-table/"
    assert "(low.json)</option>" in page.get(address).text
    form = as_opened(page, address) | {"inputs.low": low.pk, "stream_1_name": "<i>Ours</i>"}
    page.post(address, {name: value for name, value in form.items() if value not in ([], {})})
    queue.execute((run := Run.objects.get(method="decision-table")).pk)
    shown = page.get(run.get_absolute_url()).text
    assert "Low (its own file), probability 0.25" in shown
    assert "<i>Ours" not in shown
    assert "There is a newer" not in shown
    assert not run.outdated_input
    (path := tmp_path / "run.zip").write_bytes(page.get(f"/runs/{run.pk}/bundle.zip").content)
    assert replay.replay(str(path))[0]

    off_base = adopt(cast, finish(low, "ten-year-table"), **WHY)
    assert "not of the base" in page.get(off_base.run.get_absolute_url()).text
    assert "not on the base" in situation_of(stock).stale(off_base)[0]
    newer = actions.add_assessment(cast.analyst, stock, {"next.json": stock_file(2)})
    assert base.newest() == newer


def test_an_upload_must_be_marked_before_it_is_a_state(cast, stock, base):
    low = actions.add_assessment(cast.analyst, stock, {"low.json": stock_file(1)})
    client = api(cast.analyst)
    job = {"assessment": base.pk, "method": "decision-table", "inputs": {"low": low.pk}}
    assert "Mark it as a state of nature" in client.post("/api/v1/runs/", job).text
    mark = {"is_alternative": True, "revision": low.revision}
    assert client.patch(f"/api/v1/assessments/{low.pk}/", mark).status_code == 200
    assert client.post("/api/v1/runs/", job).status_code == 202
    assert actions.read_again(
        cast.analyst, Assessment.objects.get(pk=low.pk), {"correct_unit": "lb"}
    ).is_alternative


def test_picking_a_cell_drafts_its_recommendation(cast, base, finish):
    table = finish(base, "constant-catch", replicates=1000, years=4, sigma_floor=0.5)
    page, cell = browse(cast.analyst), "p_star=0.3&final_year=2027"
    assert not Run.objects.giving_limits().exists()
    assert cell.replace("&", "&amp;") in page.get(table.get_absolute_url()).text
    assert 'name="cell"' not in browse(cast.viewer).get(table.get_absolute_url()).text
    for refused in ("p_star=0.5&final_year=2027", "seed=2"):
        answer = page.post(f"/runs/{table.pk}/pick/", {"cell": refused}, follow=True)
        assert "cannot be taken as advice" in answer.text
    waiting, again = (page.post(f"/runs/{table.pk}/pick/", {"cell": cell}).url for _ in range(2))
    assert (waiting, Run.objects.count()) == (again, 2)
    queue.execute(Run.objects.first().pk)
    drafting = page.get(waiting).url
    page.post(drafting, as_opened(page, drafting))
    advice = Recommendation.objects.get().advice
    (row,) = table.load_result().tables["risks"].where({"p_star": 0.3, "year": 2027})
    assert [year.abc for year in advice.years] == [round(row["catch"], advice.places)] * 3
    assert (advice.run_p_star, advice.departures) == (0.3, [])
    assert advice.years[-1].risk == pytest.approx(0.3, abs=0.005)


def test_a_draft_says_why_a_constant_catch_is_riskier_than_was_asked(cast, stock, base, finish):
    p_star = situation_of(stock).ruling().p_star
    # A stock that was fished hard in the interim grows, so its first year is the riskiest.
    interim = {"interim_basis": "f", "interim_values": [1.2, 1.2], "sigma_floor": 0.5}
    run = finish(base, "constant-catch", replicates=500, years=4, p_star=p_star, **interim)
    first = run.load_result().tables["years"].rows[0]
    assert p_star < first["p_star"] < 0.5
    shown = browse(cast.analyst).get(f"/runs/{run.pk}/recommend/").text
    assert f"a risk of {p_star} in the final year" in shown
    assert f"riskier in {first['year']}" in shown
    assert f"Run again at {p_star}<" not in shown


def test_the_api_picks_a_cell_by_copying_the_run(cast, base, finish):
    table, client = finish(base, "constant-catch", replicates=200, years=3), api(cast.analyst)
    assert "Pick a cell" in client.post("/api/v1/recommendations/", {"run": table.pk}).text
    cell = {"settings": {"p_star": 0.4, "final_year": 2026}}
    queue.execute(picked := client.post(f"/api/v1/runs/{table.pk}/copy/", cell).data["id"])
    assert "the run used 0.4" in client.post("/api/v1/recommendations/", {"run": picked}).text
    made = client.post("/api/v1/recommendations/", {"run": picked, "settings": WHY})
    assert made.status_code == 201
    assert Recommendation.objects.get().advice.span == "2025–2026"
