import json

import numpy as np
import pytest

from catchlimit import examples
from catchlimit.errors import InputError
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations import MAX_F, describe_length, equilibrium
from catchlimit.populations.length import LengthStructured
from catchlimit.populations.recruitment import Recruitment
from catchlimit.units import KILOGRAMS

CRAB = examples.assessment("red_king_crab")
BAY = CRAB.population


def stock(population=BAY, n=1, years=1):
    return population.replicates(np.tile(population.start()[:, None], n), np.ones((years, n)))


def changed(**fields):
    return LengthStructured.model_validate(BAY.model_dump() | fields)


def males_only():
    values = BAY.model_dump()
    share = sum(BAY.males.recruits)
    males = values["males"] | {"recruits": [r / share for r in BAY.males.recruits]}
    fleets = [fleet | {"females": None} for fleet in values["fleets"]]
    return changed(males=males, females=None, fleets=fleets)


def one_season():
    fleets = [fleet | {"season": 2} for fleet in BAY.model_dump()["fleets"]]
    return changed(fleets=fleets, mating_season=2, molt_season=4)


VARIANTS = [BAY, males_only(), one_season(), changed(pulse_seasons=[3, 5])]


def by_hand(population, f):
    """Dead catch, landings, biomass at mating and next year's survivors, a season at a time."""
    dead = landed = biomass = 0
    after = []
    for name, sex in zip(("males", "females"), population.sexes, strict=False):
        n = np.add(sex.new_shell, sex.old_shell)
        for season, share in enumerate(population.season_shares, start=1):
            if season == population.mating_season and name == "males":
                biomass = n @ np.multiply(sex.weight, sex.maturity)
            m = share * np.array(sex.natural_mortality)
            caught, kept, killed = np.zeros((3, len(n)))
            for fleet in (fleet for fleet in population.fleets if fleet.season == season):
                part = getattr(fleet, name)
                rate = part.f_ratio * np.array(part.selectivity) * (fleet.fixed_f or f)
                caught += rate
                kept += rate * part.retention
                killed += rate * (
                    1 - (1 - fleet.handling_mortality) * (1 - np.array(part.retention))
                )
            z = m + (caught if season in population.pulse_seasons else killed) + 1e-200
            exposed = n * -np.expm1(-z) / z
            dead += exposed * killed @ sex.weight
            landed += exposed * kept @ sex.weight
            n = n - exposed * (m + killed)
            if season == population.molt_season:
                molting = n * sex.molt_probability
                n = n - molting + molting @ np.array(sex.growth)
        after.append(n)
    return dead, landed, biomass, np.concatenate(after)


def test_bristol_bay_reference_points_and_ofl():
    point = equilibrium.at_spr(BAY, 0.35)
    assert point.f == pytest.approx(0.402295, abs=1e-6)
    assert point.spawning_biomass == pytest.approx(18_690.28, abs=0.01)
    f = CRAB.stated.sloped_limit.solve(stock(), np.array([point.f]))
    assert f[0] == pytest.approx(0.32424, abs=5e-6)
    assert stock().catch(f)[0] == pytest.approx(5065.06, abs=0.01)
    assert selfcheck.check(CRAB).agrees


def test_bycatch_goes_on_when_the_fishery_is_closed():
    closed = equilibrium.at_f(BAY, 0)
    assert closed.landings == 0
    assert closed.discards > 0
    assert 0.95 < closed.spr < 0.999
    assert equilibrium.at_spr(BAY, 0.999) is None
    assert stock().catch(np.zeros(1), landings_only=True)[0] == 0


@pytest.mark.parametrize("population", VARIANTS)
@pytest.mark.parametrize("f", [0, 0.3, 2, MAX_F])
def test_a_year_agrees_with_plain_arithmetic(population, f):
    dead, landed, biomass, survivors = by_hand(population, f)
    outcome = stock(population).advance(np.array([float(f)]))
    assert outcome.landings[0] == pytest.approx(landed, rel=1e-7)
    assert outcome.landings[0] + outcome.discards[0] == pytest.approx(dead, rel=1e-7)
    assert outcome.spawning_biomass[0] == pytest.approx(biomass, rel=1e-7)
    by_shell = population.next_year(population.start(), f, 0).reshape(2, -1)
    assert by_shell.sum(axis=0) == pytest.approx(survivors, rel=1e-6)


@pytest.mark.parametrize("population", VARIANTS)
@pytest.mark.parametrize(("curve", "steepness"), [("beverton-holt", 0.76), ("ricker", 0.9)])
def test_a_long_projection_settles_at_the_equilibrium(population, curve, steepness):
    values = population.recruitment.model_dump() | {"curve": curve, "steepness": steepness}
    values["phi0"] = population.unfished_spawners_per_recruit()
    population = population.with_recruitment(Recruitment(**values))
    copies = stock(population, years=500)
    for _ in range(500):
        outcome = copies.advance(np.array([0.3]))
    expected = population.equilibrium(np.array([0.3]))
    assert np.ravel(outcome) == pytest.approx(np.ravel(expected[:4]), rel=1e-6)


def test_recruits_come_from_the_biomass_a_lag_earlier():
    curve = BAY.recruitment.model_copy(update={"curve": "beverton-holt", "steepness": 0.7})
    copies = stock(BAY.with_recruitment(curve), years=8)
    years = [copies.advance(np.array([0.2])) for _ in range(8)]
    parents = [past.spawning_biomass for past in CRAB.history[-6:]]
    parents += [year.spawning_biomass[0] for year in years[:2]]
    assert [year.recruits[0] for year in years] == pytest.approx(curve.recruits(np.array(parents)))


@pytest.mark.parametrize("population", VARIANTS)
@pytest.mark.parametrize("landings_only", [False, True])
def test_solve_inverts_catch(population, landings_only):
    f = np.array([0, 1e-4, 0.3, 1.5, 6])
    copies = stock(population, 5)
    copies.scale(np.array([1, 2, 0.5, 1, 3]))
    solution = copies.solve(copies.catch(f, landings_only), landings_only)
    assert solution.reached.all()
    assert solution.f == pytest.approx(f, rel=1e-6, abs=1e-12)


def test_catches_that_no_f_gives():
    copies = stock(n=5)
    copies.scale(np.array([1, 1, 1, 0, 0]))
    solution = copies.solve(np.array([0, 10, 1e6, 0, 10]))
    assert solution.f.tolist() == [0, 0, MAX_F, 0, MAX_F]
    assert solution.reached.tolist() == [True, True, False, True, False]


def test_copies_are_independent_and_scaling_lasts():
    f, original = np.array([0.3]), stock(years=2)
    before = original.catch(f)
    twin = original.copy()
    twin.scale(np.array([0.5]))
    assert twin.catch(f) == pytest.approx(before / 2)
    recruits = twin.advance(f).recruits[0]
    assert original.catch(f) == before
    state = BAY.next_year(BAY.start() / 2, 0.3, recruits)
    assert twin.catch(f) == pytest.approx(BAY.replicates(state[:, None], np.ones((1, 1))).catch(f))


def test_generation_time_is_the_mean_age_of_an_unfished_cohorts_biomass():
    unfished = changed(fleets=[BAY.model_dump()["fleets"][0]])
    state, biomass = unfished.next_year(0 * BAY.start(), 0, 1), []
    for _ in range(200):
        cohort = unfished.replicates(state[:, None], np.ones((1, 1)))
        biomass.append(cohort.spawning_biomass(np.zeros(1))[0])
        state = unfished.next_year(state, 0, 0)
    assert BAY.generation_time() == pytest.approx(np.average(np.arange(7, 207), weights=biomass))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"molt_season": 4}, "after the molt"),
        ({"molt_season": 8}, "has 7 seasons"),
        ({"recruit_lag": 2}, "earlier_spawning_biomass"),
        ({"season_shares": [0.1] * 7}, "add up to 1"),
        ({"size_breaks": [1, 2, 3]}, "2 size classes"),
        ({"females": None}, "females"),
        ({"fleets": BAY.model_dump()["fleets"][1:]}, "no directed fleet"),
        (
            {"males": BAY.males.model_dump() | {"growth": np.transpose(BAY.males.growth).tolist()}},
            "row of growth",
        ),
    ],
)
def test_an_impossible_population_is_refused(fields, words):
    values = json.loads(CRAB.model_dump_json())
    values["population"] |= fields
    with pytest.raises(InputError, match=words):
        Assessment.parse(values)


def test_the_description_leaves_out_sizes_that_females_never_reach():
    tables, section = describe_length.part(BAY)
    assert len(tables["at_size"].rows) == 20 + 16
    keys = {column.key for column in tables["at_size"].columns}
    assert {series.y for chart in section.charts for series in chart.series} <= keys
    assert len(describe_length.part(males_only())[0]["at_size"].rows) == 20


@pytest.mark.parametrize("population", VARIANTS)
def test_the_fleets_add_up_to_the_catch_worked_by_hand(population):
    replicates, (dead, landed, *_) = stock(population), by_hand(population, 0.3)
    replicates.scale(np.array([2.0]))
    caught = replicates.by_fleet(np.array([0.3]))
    assert len(caught.landings) == len(population.fleet_names) == len(population.fleets)
    assert caught.landings.sum() == pytest.approx(2 * landed)
    assert caught.discards.sum() == pytest.approx(2 * (dead - landed))
    closed = replicates.by_fleet(np.zeros(1)).discards[:, 0]
    assert list(closed > 0) == [bool(fleet.fixed_f) for fleet in population.fleets]


def test_crab_are_counted_only_where_one_has_a_crabs_weight():
    caught = stock().by_fleet(np.array([0.3]))
    kilograms = caught.landings.sum() * KILOGRAMS[BAY.catch_unit] / caught.landings_numbers.sum()
    assert 2.5 < kilograms / 1000 < 3.5  # a legal red king crab weighs about 6.5 lb
    mislabelled = stock(changed(catch_unit="g")).by_fleet(np.array([0.3]))
    assert np.isnan(mislabelled.landings_numbers).all()
