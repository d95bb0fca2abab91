"""One stock has one OFL, whatever the method, and no default ABC is above it."""

import functools
import math
from statistics import NormalDist

import pytest

from catchlimit import examples, formats, methods
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared import ceilings, limits
from tests.catchlimit.builders import column
from tests.catchlimit.formats.test_ss3_projections import WITH_FORECAST, WITHOUT_FORECAST
from tests.samples import sample

BAM = ("black_sea_bass", "black_sea_bass_2015", "gag", "gag_2014", "red_porgy", "tilefish")
SS3 = (*WITH_FORECAST, *WITHOUT_FORECAST, "sardine_pacific")
PROJECTING = [
    *(f"bam/{name}.rdat" for name in BAM),
    *(f"bam/rdat_{name}.RData" for name in ("GrayTriggerfish", "RedPorgy", "ScampGrouper")),
    *("wham/mackerel.rds", "wham/yellowtail.rds"),
    *(f"ss3/{name}/Report.sso" for name in SS3),
    *("asap/GOMH_000.rdat", "asap/NEFSC_YT_ORIGINAL.RDAT", "asap/mackerel_2023/RUN9.RDAT"),
    *("gmacs/Gmacsall.out", "gmacs/SMBKC_20250717", "gmacs/BBRKC_20260113.25f.v20.32"),
    *("alaska/atka_2022.csv", "alaska/dusky_2022.csv", "bam-ensemble"),
    *("agepro/Example2.INP", "agepro/Example3.INP"),
    *("agepro/marlin_Fmsy_1000/Fmsy_scenario.inp", "agepro/marlin_constant_F/Constant_F_1ecdf.inp"),
]
TILEFISH = examples.assessment("tilefish")


@functools.cache
def load(name):
    return formats.load_assessment(sample(name))


@pytest.mark.parametrize("name", PROJECTING)
def test_every_method_gives_the_estimated_stocks_first_ofl(name):
    source = load(name)
    estimated = methods.compute("control-rule", source, {"rule": "fraction-of-f"}).summary
    # Only errors about an estimate are centred. Draws need enough replicates for their median.
    size = {"replicates": 10_000 if source.draws else 500}
    advice = {
        "pascl": size | {"p_star": 0.45, "years": 1},
        "ofl-abc": {"p_star": 0.45, "sigma_floor": 0.5} | ({} if source.ofl else size),
        "rebuilding": size | {"p_star": 0.45, "years": 1},
    }
    collapses = "dogfish" in name  # at its own limit, as its file says too, so it has no Bmsy
    if collapses:
        advice["rebuilding"] |= {"target_biomass": source.stated.ssb_msy}
    for method, settings in advice.items():
        summary = methods.compute(method, source, settings).summary
        assert summary["year"] == estimated["year"], method
        assert summary["ofl"] == pytest.approx(estimated["ofl"], rel=0.02), method
        assert summary["abc"] < estimated["ofl"], method
    buffers = {"buffers": [0], "sigma_b": [0], "years": 1, "replicates": 2000}
    if collapses:
        with pytest.raises(SettingsError, match="collapses at this Flim"):
            methods.compute("buffer-evaluation", source, buffers)
    else:
        evaluated = methods.compute("buffer-evaluation", source, buffers).summary
        assert evaluated["ofl"] == pytest.approx(estimated["ofl"], rel=0.02)
    if source.ofl:
        own = next(row.estimate for row in source.ofl.years if row.year == estimated["year"])
        assert estimated["ofl"] == pytest.approx(own, rel=0.02)


def test_that_list_holds_every_report_that_projects():
    def projects(path):
        try:
            return bool(formats.load_assessment(path).population)
        except ValueError:
            return False

    reports = sample("ss3").glob("*/Report.sso")
    assert sorted(path.parent.name for path in reports if projects(path)) == sorted(SS3)


@pytest.mark.parametrize("method", ["pascl", "ofl-abc", "rebuilding"])
def test_tilefish_has_its_reference_ofl_and_abc(method):
    settings = {"p_star": 0.45, "sigma_floor": 0.5, "replicates": 100_000}
    settings |= {"years": 1, "replicates": 20_000} if method == "rebuilding" else {}
    summary = methods.compute(method, TILEFISH, settings).summary
    assert summary["ofl"] == pytest.approx(497.75, rel=1e-4)
    assert summary.get("p_star_catch", summary["abc"]) == pytest.approx(467.4, rel=0.004)


def test_a_random_projection_is_centred_too():
    plain, random = (methods.compute("projection", TILEFISH, s) for s in ({}, {"random": True}))
    assert column(random, "catch")[0] == pytest.approx(column(plain, "catch")[0], rel=1e-5)


def test_supplied_draws_are_never_rescaled():
    doubled = [[factor * n for n in TILEFISH.model.numbers] for factor in (1.9, 2, 2.1)]
    settings = {"start_numbers": "draws", "start_draws": doubled, "f_limit_cv": 0, "years": 1}
    result = methods.compute("pascl", TILEFISH, settings)
    assert result.summary["ofl"] == pytest.approx(2 * 497.75, rel=1e-4)
    assert "from the stock as estimated" in result.summary["above_ofl"]


def test_the_papers_start_is_marked_as_above_the_ofl():
    paper, centred = (
        methods.compute("pascl", TILEFISH, {"p_star": 0.45, "start_centre": centre})
        for centre in ("median", "ofl")
    )
    assert "against 497.8 thousand lb gutted" in paper.summary["above_ofl"]
    assert paper.warnings[0].startswith(paper.summary["above_ofl"])
    assert centred.summary["above_ofl"] == ""


def stating(ofls, catches):
    years = [
        {"year": year, "estimate": ofl, "sd": ofl, "assumed_catch": catch}
        for year, (ofl, catch) in enumerate(zip(ofls, catches, strict=True), 2019)
    ]
    table = {"catch_unit": TILEFISH.catch_unit, "years": years}
    return Assessment.parse(TILEFISH.model_dump() | {"ofl": table})


def test_the_files_later_ofls_bind_only_while_as_much_is_caught_as_it_assumed():
    def binding(catches):
        source = stating([400, 300, 200], catches)
        result = methods.compute("control-rule", source, {"rule": "pacific", "ramp": "none"})
        assert "2019, as its file states it" in result.summary["above_ofl"]
        return [c.year for c in ceilings.find(source, result, "acl") if c.basis == "stated"]

    assert binding([100, 100, 100]) == [2019, 2020, 2021]
    assert binding([100, 900, 100]) == [2019, 2020]


@pytest.mark.parametrize("method", ["pascl", "rebuilding"])
def test_the_files_own_sd_widens_the_ofl_where_it_is_larger(method):
    source, own = stating([497.75], [400]), math.sqrt(math.log(2))

    def sigma(**settings):
        summary = methods.compute(method, source, {"years": 1} | settings).summary
        abc = summary.get("p_star_catch", summary["abc"])
        return math.log(abc / summary["ofl"]) / NormalDist().inv_cdf(0.3)

    assert sigma() == pytest.approx(own, rel=0.05)
    assert sigma(sigma_floor=1.2) == pytest.approx(1.2, rel=0.05)
    assert sigma(sigma_from_file=False) < 0.4


def test_a_former_default_is_accepted_where_it_has_no_use():
    crab = examples.assessment("red_king_crab")
    assert methods.get("pascl").prepare(crab, {"start_centre": "median"})
    assert methods.get("control-rule").prepare(
        TILEFISH, {"rule": "scored", "sigma": 1, "ramp": "40-10"}
    )
    with pytest.raises(SettingsError, match="start_centre"):
        methods.get("pascl").prepare(crab, {"start_centre": "mean"})


@pytest.mark.parametrize("rho", [0, 0.5])
def test_a_projection_at_a_sloped_limit_takes_the_ofl(rho):
    crab, settings = examples.assessment("red_king_crab"), {"mohns_rho": rho}
    rule = methods.compute("control-rule", crab, settings | {"rule": "fraction-of-f"}).summary
    (row,) = (
        methods.compute("projection", crab, settings).tables["years"].where({"year": rule["year"]})
    )
    assert [row["ofl"], row["catch"]] == pytest.approx([rule["ofl"]] * 2, rel=1e-6)


def test_status_is_measured_against_the_proxy_that_the_limit_stands_for():
    triggerfish = load("bam/rdat_GrayTriggerfish.RData")
    target, name = limits.status_target(triggerfish)
    assert name == "SSB at F40%"
    assert triggerfish.history[-1].spawning_biomass / target == pytest.approx(0.82, abs=0.005)
    assert limits.status_target(load("wham/yellowtail.rds"))[0] == pytest.approx(8653, abs=1)
