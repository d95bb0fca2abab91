"""A Tier 3 run is adopted, and the next year's form opens with what was adopted."""

import pytest

from catchlimit import examples
from projections.advice import imports, policies
from stocks import actions
from tests.catchlimit import alaska
from tests.conftest import browse
from tests.projections.advice.conftest import adopt, as_opened, record

pytestmark = pytest.mark.one_database
FEW = {"replicates": 10}


def upload(cast, stock, year):
    files = {
        name: text.replace("2030", str(year)).encode() for name, text in alaska.files().items()
    }
    return actions.add_assessment(cast.analyst, stock, files)


def opened(cast, assessment, method="harvest-scenarios"):
    return as_opened(browse(cast.analyst), f"/assessments/{assessment.pk}/run/{method}/")


def test_the_form_opens_with_last_years_advice_and_the_run_behind_it(cast, stock, finish):
    policies.set_policy(cast.manager, cast.council, {"control_rules": "north-pacific"})
    stock.status = "not_overfished"
    actions.save(cast.analyst, stock)
    before = finish(upload(cast, stock, 2020), "harvest-scenarios", **FEW)
    first, second = before.result["tables"]["years"]["rows"]
    made = adopt(cast, before, abc={2021: 1000}, departure_reason="A test.")
    assert made.advice.deferred
    newer = upload(cast, stock, 2021)
    form = opened(cast, newer)
    assert (form["last_from"], form["last_tier"]) == (2021, "3a 3a")
    assert not form["last_f_abc"]  # the run's F is not that of the ABC adopted

    browse(cast.analyst).post(f"/assessments/{newer.pk}/run/harvest-scenarios/", form | FEW)
    settings = newer.runs.get().settings
    assert settings["last_abc"] == pytest.approx([1000, second["abc"]], abs=0.5)
    for key in ("ofl", "max_abc", "ssb", "b40", "total_biomass"):
        assert settings[f"last_{key}"] == pytest.approx([first[key], second[key]], abs=0.5)

    adopt(cast, finish(newer, "harvest-scenarios", **FEW))  # which supersedes 2022
    assert opened(cast, newer) == form


def test_imported_limits_are_converted_and_give_the_last_complete_year(cast, stock, finish):
    table = b"year,OFL (1000 t),ABC (1000 t)\n2020,4,3\n2021,5.5,4.25\n2022,6,5"
    past = imports.start(cast.manager, cast.council, "past.csv", table)
    imports.confirm(cast.manager, past, {"": stock.pk})
    record(cast, stock, 2020, 4100, unit="t")
    assessment = upload(cast, stock, 2021)
    address = f"/assessments/{assessment.pk}/run/harvest-scenarios/"
    browse(cast.analyst).post(address, opened(cast, assessment) | FEW)
    settings = assessment.runs.get().settings
    assert (settings["last_ofl"], settings["last_abc"]) == ([5500, 6000], [4250, 5000])
    assert (settings["past_catch"], settings["past_ofl"]) == (4100, 4000)


def test_each_summary_is_offered_only_where_it_suits(cast, stock, assessment):
    files = {"crab.json": examples.content("red_king_crab.json")}
    crab = actions.add_assessment(cast.analyst, stock, files)
    both = {"harvest-scenarios", "crab-summary"}
    offered = [both & {method.name for method in one.methods} for one in (assessment, crab)]
    assert offered == [{"harvest-scenarios"}, {"crab-summary"}]
    past = imports.start(cast.manager, cast.council, "past.csv", b"year,OFL (t)\n2023,4420")
    imports.confirm(cast.manager, past, {"": stock.pk})
    page = browse(cast.analyst).get(f"/assessments/{crab.pk}/run/crab-summary/")
    assert page.context["form"].initial["last_ofl"] == [4420]
