"""BAM's fleets and proxies, in its text and binary files."""

import functools

import numpy as np
import pytest

from catchlimit import formats, methods
from catchlimit.formats import bam, rdata
from catchlimit.inputs import selfcheck
from catchlimit.populations import as_estimated, equilibrium
from tests.catchlimit.formats import r_files
from tests.catchlimit.formats.r_files import get, put
from tests.samples import sample

# A fleet with discards ends in a plus.
FLEETS = {
    "gag.rdat": "cHL+, cDV, rHB+, rGN+",
    "gag_2014.rdat": "cH+, cD, HB+, GR+",
    "tilefish.rdat": "cHL, cLL, rGN",
    "black_sea_bass.rdat": "cHL, cPT, rHB+, rGN+, cGN discards+",
    "black_sea_bass_2015.rdat": "cHL, cPT, rHB+, rGN+, cGN discards+",
    "rdat_RedPorgy.RData": "cHL+, rHB+, rGN+",
    "rdat_GrayTriggerfish.RData": "cHLs, cHLn, rHBs+, rGNs+, rGNn+",
    "rdat_ScampGrouper.RData": "cGN, rGN",
}
PORGY = "bam/rdat_RedPorgy.RData"


@functools.cache
def loaded(name):
    return formats.load_assessment(sample(f"bam/{name}"))


def per_f(fleet):
    return fleet.f_shares[0] * fleet.gear[0][0].per_f()


def row(root, path, year):
    matrix, years = root.find(path).matrix()
    return matrix[years.index(str(year))]


@pytest.mark.parametrize("name", FLEETS)
def test_fleets_add_up_to_the_files_weighted_values(name):
    population = loaded(name).population
    names = [f.name + "+" * any(f.gear[0][0].discarded) for f in population.fleets]
    assert ", ".join(names) == FLEETS[name]
    selectivity = np.array([population.landings_selectivity, population.discard_selectivity])
    weights = selectivity * [population.landings_weight, population.discard_weight]
    total = sum(map(per_f, population.fleets))
    np.testing.assert_allclose(total, [*weights, *selectivity], rtol=2e-9)
    assert population.fish_per_number == 1
    assert selfcheck.check(loaded(name)).agrees


def test_each_fleet_has_the_files_own_selectivity_share_and_weights():
    root = r_files.read(PORGY)
    for fleet in loaded("rdat_RedPorgy.RData").population.fleets:
        for index, (fate, name) in enumerate({"L": fleet.name, "D": f"{fleet.name}.D"}.items()):
            share = get(root, f"parms$F.prop.{fate}.{fleet.name}")[0]
            f = share * row(root, f"sel.age$sel.m.{name}", 2017)
            pounds = row(root, f"size.age.fishery$wholewgt.{name}.lb", 2017)
            np.testing.assert_allclose(per_f(fleet)[index + 2], f, rtol=1e-5)
            np.testing.assert_allclose(per_f(fleet)[index], f * pounds / 1000, rtol=1e-5)


def test_red_porgys_fleets_catch_what_its_projection_does():
    catch = as_estimated(loaded("rdat_RedPorgy.RData").population).by_fleet(np.array([1.21]))
    assert catch.landings.shape == (3, 1)
    ours = [values.sum() for values in catch]
    assert ours == pytest.approx([640.687, 156.4139, 397.3185, 133.4468], rel=5e-7)


def test_past_years_have_the_files_own_f_and_landings():
    root = rdata.parse(sample("bam/gag_2014.rdat").read_text())
    years = loaded("gag_2014.rdat").past_biology
    assert [past.year for past in years] == list(range(1983, 2013))
    landings = {past.year: past.landings for past in loaded("gag_2014.rdat").history}
    for past in years:
        total = sum(gear.per_f() for gear in past.fleets)
        numbers, f, z = (row(root, f"{name}.age", past.year) for name in "NFZ")
        np.testing.assert_allclose(total[2] + total[3], f, rtol=1e-5)
        assert total[0] @ (numbers * -np.expm1(-z) / z) == pytest.approx(landings[past.year], 1e-5)
        assert past.reproductive_output == pytest.approx(row(root, "reprod", past.year))


def test_past_years_stop_where_they_do_not_give_the_files_spawning_biomass():
    root = r_files.read(PORGY)
    get(root, "t.series$SSB")[get(root, "t.series$year") == 2010] *= 1.1
    assert [past.year for past in bam.read(root).past_biology] == list(range(2011, 2018))


@pytest.mark.parametrize(
    ("path", "values", "reason"),
    [
        ("parms$F.prop.L.rHB", 0.3, "do not add up to its selectivity of landings"),
        ("parms$F.prop.D.cHL", None, "do not add up to its selectivity of dead discards"),
        ("CLD.est.mats$Lw.rGN", None, "it has no CLD.est.mats$Lw.rGN for 2017"),
        ("t.series$F.rGN", None, "no recent F for the landings of rGN"),
    ],
)
def test_fleets_that_do_not_add_up_are_dropped_and_the_totals_stay(path, values, reason):
    put(root := r_files.read(PORGY), path, values)
    assessment, whole = bam.read(root), loaded("rdat_RedPorgy.RData").population
    assert assessment.population == whole.model_copy(update={"fleets": []})
    assert reason in assessment.warnings[-1]
    assert not assessment.past_biology


def test_a_model_in_thousands_of_fish_has_the_same_fleets():
    root = r_files.read(PORGY)
    put(root, "info$units.naa", rdata.RValue(["1000 fish"]))
    put(root, "projection", None)
    for path in ("N.age", "t.series$recruits", "parms$BH.R0", "parms$R.F30"):
        root.find(path).data /= 1000
    for path in ("parms$BH.Phi0", "a.series$reprod.endyr"):
        root.find(path).data *= 1000
    ours, whole = bam.read(root).population, loaded("rdat_RedPorgy.RData").population
    assert ours.fish_per_number == 1000
    for scaled, fleet in zip(ours.fleets, whole.fleets, strict=True):
        np.testing.assert_allclose(per_f(scaled) / [[1000], [1000], [1], [1]], per_f(fleet), 1e-8)


def test_refits_carry_no_fleets():
    paths = [sample(f"bam-ensemble/{number}-bam.rdat") for number in ("01", "02")]
    assert formats.load_assessment(paths[0]).population.fleets
    assert [m.fleets for m in formats.load_assessment(*paths).population.members] == [[], []]


def test_gray_triggerfish_has_its_own_f40_as_the_limit():
    assessment = loaded("rdat_GrayTriggerfish.RData")
    assert equilibrium.at_spr(assessment.population, 0.4).f == pytest.approx(0.5616, abs=1e-4)
    assert equilibrium.at_f(assessment.population, 0.5616).landings == pytest.approx(1864.749, 1e-6)
    assert assessment.stated.f_limit_spr == 40
    assert methods.compute("pascl", assessment, {"replicates": 200}).summary["f_limit"] == 0.5616


def test_an_fproxy_is_read_at_its_stated_spr_unless_the_search_fell_short():
    scamp = loaded("rdat_ScampGrouper.RData").stated
    assert (scamp.spr_proxy, scamp.f_limit_spr, scamp.minimum_stock_size) == (40, 40, 801.5989)
    assert scamp.proxy(40).spawning_biomass == 1068.799
    assert not loaded("black_sea_bass.rdat").stated.proxies
