"""BAM's own projection and proxies, against the files' own figures."""

import math
import re

import numpy as np
import pytest

from catchlimit import formats, methods
from catchlimit.errors import SettingsError
from catchlimit.formats import bam as reader
from catchlimit.formats import rdata
from catchlimit.inputs import selfcheck
from catchlimit.methods.shared import simulation
from catchlimit.methods.shared.simulation_settings import SimulationSettings
from tests.catchlimit.builders import column
from tests.samples import bam, sample


def changed(name, **changes):
    """With each vector, such as `parms__Fmsy`, put through a function or given a value."""
    root = rdata.parse(sample(f"bam/{name}.rdat").read_text(errors="replace"))
    for path, change in changes.items():
        value = root.find(path.replace("__", "$").replace("_", "."))
        value.data[:] = change(value.data) if callable(change) else change
    return root


def test_black_sea_bass_follows_its_projected_recruits():
    def landings(**settings):
        result = methods.compute("projection", bam("black_sea_bass"), {"years": 4} | settings)
        return column(result, "catch")[1:]

    assert landings() == pytest.approx([396, 460, 697], abs=1)
    assert landings(recruitment="long-term") == pytest.approx([428, 670, 994], abs=1)


@pytest.mark.parametrize(("name", "years"), [("black_sea_bass", 7), ("gag", 6), ("red_porgy", 8)])
def test_every_year_of_the_projection_is_checked(name, years):
    rows = selfcheck.check(bam(name)).comparisons
    assert sum(bool(re.match(r"Spawning biomass in \d", row.quantity)) for row in rows) == years
    assert max(abs(row.difference) for row in rows if " in 20" in row.quantity) < 1e-5


def test_a_later_year_that_differs_is_caught():
    root = changed("gag", projection__SSB_proj=lambda v: v * [1, 1, 1, 1, 1, 1.1])
    assert (
        "Spawning biomass in 2025 does not match" in selfcheck.check(reader.read(root)).warnings[0]
    )


def test_a_constant_projected_mean_replaces_the_curve_but_not_the_reference_points():
    source = reader.read(changed("gag", projection__R_proj=150_000))
    recruits = column(methods.compute("projection", source, {"years": 12}), "recruits")
    assert recruits == pytest.approx([150_000] * 12)
    assert methods.compute("reference-points", source).summary["msy"] == pytest.approx(
        1455.1, rel=1e-4
    )


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_projected_landings_in_another_unit_do_not_condemn_the_file(factor):
    checked = selfcheck.check(
        reader.read(changed("gag", projection__L_klb_proj=lambda v: v * factor))
    )
    assert checked.agrees
    assert any("exactly 1,000 times" in warning for warning in checked.warnings)


@pytest.mark.parametrize("name", ["gag_2014", "tilefish", "red_porgy"])
def test_numbers_that_stop_at_the_last_year_are_advanced(name):
    root = changed(name)
    years = root.get("N.age").attributes["dimnames"].data[0]
    years.data = [*years.strings()[:-1], "other"]
    assert reader.read(root).model.numbers == pytest.approx(bam(name).model.numbers, rel=1e-5)


def test_a_proxy_is_shown_on_the_curve_and_with_mean_recruitment():
    table = methods.compute("reference-points", bam("red_porgy")).tables["reference_points"]
    (row,) = table.where({"name": "F30%"})
    assert (row["landings"], row["ssb"]) == (0, 0)
    mean = [row["landings_mean_recruitment"], row["ssb_mean_recruitment"]]
    assert mean == pytest.approx([547.34, 1037.8], rel=0.005)
    assert "mean recruitment" in table.column("ssb_mean_recruitment").label


@pytest.mark.parametrize(
    ("name", "biomass", "target"), [("gag", 235.077, 2410.67), ("red_porgy", 780.1, 1037.8)]
)
def test_status_rests_on_the_proxy_where_f_msy_is_on_the_edge(name, biomass, target):
    text = sample(f"bam/{name}.rdat").read_text(errors="replace")
    edge = bam(name).stated.f_grid_max
    source = formats.read_assessment(re.sub(r"\nFmsy = \S+,", f"\nFmsy = {edge},", text).encode())
    result = methods.compute("reference-points", source)
    assert result.summary["ssb_over_ssb_msy"] == pytest.approx(biomass / target, rel=1e-3)
    assert "SSB at F30%" in result.key_figures[-1].label
    rule = methods.compute("control-rule", source, {"rule": "mid-atlantic", "years": 1})
    assert rule.summary["biomass_ratio"] == pytest.approx(result.summary["ssb_over_ssb_msy"])


def test_autocorrelated_recruitment_continues_from_the_last_deviation():
    text = sample("bam/red_porgy.rdat").read_text(errors="replace")
    source = formats.read_assessment(
        re.sub(r"R\.autocorr = \S+,", "R.autocorr = 0.6,", text).encode()
    )
    plan = simulation.plan(source, SimulationSettings(), 100_000, 20)
    logs = np.log(plan.recruitment_multipliers(20, 100_000))
    sigma, last = 0.4547, -1.23712  # the file's R.sigma.par and logR.dev of 2017
    assert logs[:2].mean(axis=1) == pytest.approx([0.6 * last, 0.36 * last], abs=0.005)
    assert logs[[0, -1]].std(axis=1) == pytest.approx(
        [sigma, sigma / math.sqrt(1 - 0.36)], rel=0.01
    )


def test_a_file_that_contradicts_itself_gives_no_advice():
    source = reader.read(changed("tilefish", t_series__recruits=lambda v: 2 * v))
    check = methods.import_check(source)
    assert check.summary["matches_file"] is False
    assert "contradicts itself" in check.headline
    with pytest.raises(SettingsError, match=r"Recruitment in 2018 is 307,615 in N.age"):
        methods.compute("pascl", source)
