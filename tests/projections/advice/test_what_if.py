"""The what-if's page, its answers and its API route."""

from urllib.parse import parse_qsl, urlsplit

import pytest
from django.utils.html import strip_tags

from catchlimit import examples
from projections import actions as runs
from projections.advice import limits
from projections.jobs import queue
from projections.models import Run
from projections.what_if import computing
from stocks import actions
from tests.conftest import api, browse
from tests.projections.advice.conftest import ABCS, add_ofl, adopt
from tests.projections.advice.test_surveys import BIOMASS, add, add_index

CATCHES = "Year,Catch (t)\n" + "".join(f"{year},100\n" for year in range(2015, 2025))


@pytest.fixture
def ask(cast, stock):
    """The API's answer, as a viewer."""
    client = api(cast.viewer)

    def ask(status=200, **query):
        response = client.get(f"/api/v1/what-if/{stock.pk}/", query)
        assert response.status_code == status, response.text
        return response.json()

    return ask


def opened(cast, stock, **query):
    return browse(cast.viewer).get(f"/stocks/{stock.pk}/what-if/", query)


def answered(cast, stock, **query):
    return browse(cast.viewer).get(f"/stocks/{stock.pk}/what-if/answer/", query).json()


def test_saving_gives_the_very_same_numbers_once_and_leads_on_to_a_draft(
    cast, stock, assessment, finish, ask
):
    first = finish(assessment, years=2, seed=7, sweep=True, sweep_p_star=[0.2])
    typed = {"run": first.pk, "p_star": "0.35", "sigma_floor": "0.6", "interim_values": "300 310"}
    shown, page = ask(**typed), browse(cast.analyst)
    address = page.post(f"/stocks/{stock.pk}/what-if/save/", typed).url
    queue.execute((saved := Run.objects.latest("pk")).pk)
    saved.refresh_from_db()
    result = saved.load_result()
    assert (shown["settings"], shown["headline"]) == (saved.settings, result.headline)
    assert (saved.settings["seed"], saved.settings["interim_values"]) == (7, [300, 310])
    assert shown["warnings"] == result.warnings
    rows = result.tables["years"].rows
    assert shown["tables"]["years"] == [
        {k: r[k] for k in ("year", "ofl", "abc", "act")} for r in rows
    ]
    assert "Draft a recommendation" in page.get(address).text
    again = api(cast.analyst).post(f"/api/v1/what-if/{stock.pk}/save/", query_params=typed)
    assert (again.status_code, again.json()["id"], Run.objects.count()) == (202, saved.pk, 2)


def test_a_stock_opens_on_its_adopted_advice_and_shows_the_change(cast, stock, run, finish, ask):
    made = adopt(cast, run)
    limits.set_limits(cast.manager, made, {})
    finish(run.assessment, "ofl-abc", p_star=0.1)
    assert (ask()["run"], ask()["dials"]["p_star"]) == (run.pk, 0.3)
    rows = ask(p_star=0.4)["tables"]["years"]
    assert [row["adopted_abc"] for row in rows] == ABCS
    assert rows[0]["abc"] == pytest.approx(881.02, abs=0.01)  # 1,000 × exp(0.5 Φ⁻¹(0.4))
    lead = strip_tags(answered(cast, stock, p_star=0.4)["parts"]["lead"])
    assert "+14.5% from the adopted 769.4" in lead
    add_ofl(cast, stock, (500, 600), first_year=2027)
    newer = ask()
    assert [row["adopted_abc"] for row in newer["tables"]["years"]] == [ABCS[2], None]
    assert newer["adopted_note"] == "No ABC has been adopted for 2028."
    assert "There is a newer assessment" in opened(cast, stock, run=run.pk).text


def test_the_councils_act_is_shown_with_no_change(cast, stock, assessment, run, finish, ask):
    made = adopt(cast, finish(assessment, p_star=0.3, sigma_floor=0.5, years=1))
    chosen = {"act_from": "buffer", "act_buffer": 0.2}
    act = limits.set_limits(cast.manager, made, chosen).specified.years[0].act
    row = ask(run=made.run_id)["tables"]["years"][0]
    assert (row["adopted_act"], "act_change" in row, "abc_change" in row) == (act, False, True)
    assert "The council set" in answered(cast, stock, run=made.run_id)["parts"]["lead"]


def test_with_no_advice_it_opens_at_the_policy_and_from_a_run_at_that_run(
    cast, stock, assessment, policy, finish, ask
):
    run = finish(assessment, p_star=0.1, years=1)
    dials = ask()["dials"]
    assert (dials["p_star"], dials["sigma_floor"]) == (0.25, policy.rules.sigma_floor)
    assert ask(run=run.pk)["summary"]["abc"] == run.summary["abc"]
    start = "p_star:0.1;sigma_floor:0;implementation_cv:0.2;interim_values:"
    lead = answered(cast, stock, run=run.pk, p_star=0.2, opening=start)["parts"]["lead"]
    assert "at the start" in lead
    assert "no adopted limits" in lead


@pytest.mark.parametrize(
    ("method", "settings", "explored"),
    [
        ("ofl-abc", {"replicates": 500}, "ofl-abc"),
        ("ofl-abc", {"replicates": 500, "abc_from": "buffer", "buffer": 0.1}, "ofl-abc"),
        ("control-rule", {"rule": "pacific"}, "control-rule"),
        ("control-rule", {"rule": "mid-atlantic"}, "control-rule"),
        ("control-rule", {"rule": "new-england"}, "pascl"),
        *((name, {}, "pascl") for name in ("ten-year-table", "decision-table", "projection")),
        *(
            (name, {"replicates": 100}, "pascl")
            for name in ("constant-catch", "rebuilding", "harvest-scenarios", "buffer-evaluation")
        ),
    ],
)
def test_any_run_opens_and_keeps_its_interim_years(
    cast, assessment, ask, method, settings, explored, monkeypatch
):
    monkeypatch.setattr(computing, "MOST_REPLICATES", 200)
    run = runs.submit(cast.analyst, assessment, method, settings | {"interim_values": [400]})
    shown = ask(run=run.pk)
    assert (shown["method"], shown["summary"]["year"]) == (explored, assessment.first_year + 1)
    assert shown["summary"]["abc"] <= shown["summary"]["ofl"]
    assert opened(cast, assessment.stock, run=run.pk).context["controls"]


def test_a_rule_offers_its_own_choices(cast, stock, run, finish, ask):
    ruled = finish(run.assessment, "control-rule", rule="pacific", ramp="none")
    shown = ask(run=ruled.pk, p_star=0.4, category=2)
    assert shown["dials"] == {"p_star": 0.4, "category": 2}
    assert shown["summary"]["abc"] == 776  # the Pacific publishes its multiplier to three places
    assert shown["summary"]["risk"] == pytest.approx(0.4, abs=0.0005)


def test_stocks_with_less_data_get_what_makes_sense(cast, stock, finish, ask):
    assert "no assessment, OFL, survey or catches" in strip_tags(opened(cast, stock).text)
    catches = add(cast, stock, CATCHES)
    assert ask(p_star=0.4)["summary"]["abc"] == pytest.approx(77.62, abs=0.005)
    assert "no population to project" in opened(cast, stock).text
    dcac = finish(catches, "dcac", m=0.1, delta=0.3, replicates=100)
    assert (ask()["method"], ask()["summary"]["ofl"]) == ("dcac", dcac.summary["ofl"])
    add_index(cast, stock, 10)
    assert (ask()["method"], ask()["summary"]["abc"]) == ("ismooth", pytest.approx(100))
    assert len(answered(cast, stock)["charts"]) == 2
    add(cast, stock, BIOMASS)
    assert list(ask(400)["errors"]) == ["m"]
    assert ask(m=0.1)["summary"]["ofl"] == pytest.approx(1000)
    assert len(answered(cast, stock, m=0.1)["charts"]) == 3
    others = opened(cast, stock).context["alternatives"]
    assert {"dcac", "ismooth"} <= {start.method.name for start, _ in others}


def test_an_abc_above_the_assessments_ofl_leads_the_page(cast, stock, assessment, finish):
    run = finish(assessment, start_centre="median", start_sigma=1.2, years=1)
    parts = answered(cast, stock, run=run.pk, p_star=0.45, pin="p_star:0.49")["parts"]
    for part in ("lead", "details", "pinned"):
        assert "above the assessment" in parts[part], part


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("p_star", "35", "at most 0.5"),
        ("p_star", "", "is needed"),
        *(("sigma_floor", text, text) for text in ("abc", "nan", "1e999")),
        ("implementation_cv", "-1", "at least 0"),
        ("interim_values", "1,200", "one number or several"),
        ("interim_values", "1e9", "cannot yield"),
        ("interim_values", "1 " * 400, "too long"),
    ],
)
def test_a_bad_value_is_named_and_never_saved(cast, stock, assessment, name, typed, message):
    problems = answered(cast, stock, **{name: typed})["problems"]
    assert list(problems) == [name]
    assert message in problems[name]
    back = browse(cast.analyst).post(f"/stocks/{stock.pk}/what-if/save/", {name: typed}).url
    assert parse_qsl(urlsplit(back).query, True) == [(name, typed)]
    assert not Run.objects.exists()


def test_only_the_stocks_own_runs_and_known_settings_can_be_named(cast, stock, run, ask):
    other = type(stock)(council=cast.council, name="Other")
    actions.save(cast.analyst, other)
    assert opened(cast, other, run=run.pk).status_code == 404
    assert opened(cast, other, input=run.assessment_id).status_code == 404
    assert "p_star" in ask(400, pstar=0.4)["errors"]["pstar"][0]
    assert "method" in ask(400, method="pascl")["errors"]


def test_the_address_holds_at_most_four_pins_and_a_bad_one_spoils_nothing(cast, stock, run):
    pins = ["p_star:0.4", "p_star:0.2", "p_star:9", "nonsense", "p_star:0.1"]
    answer = answered(cast, stock, p_star=0.35, pin=pins)
    table = strip_tags(answer["parts"]["pinned"])
    assert all(text in table for text in ("881.0", "656.5", "824.8", "Option C cannot be shown"))
    page = browse(cast.viewer).get(answer["address"])
    assert page.context["pins"] == pins[:4]
    assert page.context["controls"][0]["value"] == "0.35"
    assert "Save as a run" not in page.text


def test_one_request_is_bounded_in_size_time_and_number(cast, stock, ask, monkeypatch):
    gag = actions.add_assessment(cast.analyst, stock, {"gag.json": examples.content("gag.json")})
    run = runs.submit(cast.analyst, gag, "pascl", {"replicates": 1_000_000, "years": 2})
    monkeypatch.setattr(computing, "MOST_REPLICATE_YEARS", 1000)
    assert ask(run=run.pk)["settings"]["replicates"] == 500
    assert "only 500 replicates" in opened(cast, stock, run=run.pk).text
    with computing.turn(cast.viewer), computing.turn(cast.viewer):
        ask(429, run=run.pk)
    with computing.turn(cast.ssc), computing.turn(cast.ssc):
        ask(run=run.pk)
        with computing.turn(cast.analyst), computing.turn(cast.analyst):
            ask(429, run=run.pk)
    monkeypatch.setattr(computing, "MOST_SECONDS", -1)
    assert "too long" in ask(400, run=run.pk, p_star=0.21)["detail"]


def test_a_large_model_keeps_its_files_own_ofl_which_takes_no_replicates(cast, stock, ask):
    name = "red_king_crab.json"
    crab = actions.add_assessment(cast.analyst, stock, {name: examples.content(name)}).load()
    assert ask(method="ofl-abc", sigma=0.5)["summary"]["ofl"] == crab.ofl.years[0].estimate


def test_what_is_kept_stays_within_its_weight():
    recent, made = computing.Recent(10), []

    def get(key, weight):
        return recent.get(key, lambda: (made.append(key), weight))

    for key, weight in [
        ("a", 4),
        ("b", 4),
        ("a", 4),
        ("c", 4),
        ("a", 4),
        ("b", 4),
        *[("d", 11)] * 2,
    ]:
        get(key, weight)
    assert made == ["a", "b", "c", "b", "d", "d"]
