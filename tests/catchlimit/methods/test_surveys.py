import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

from catchlimit import cli, formats, methods
from catchlimit.errors import InputError, SettingsError
from catchlimit.methods.surveys import loess, smoothing
from catchlimit.populations import random_walk
from catchlimit.render import plotly
from tests.samples import sample

THORNYHEADS = "survey/goa_thornyhead_2022_biomass_dat.csv"
COMPLEX = (
    "Year,Species,Area,Biomass (t),CV|2019,Dusky,West,100,.2|2021,Dusky,West,100,.2"
    "|2019,Dusky,East,300,.2|2021,Dusky,East,300,.2|2019,Yelloweye,East,600,.2"
    "|2021,Yelloweye,East,600,.2"
)
INDEX = "Year,CPUE,CV|2018,1,.1|2019,2,.1|2021,4,.1|2022,3,.1"
# From R 4.6.1's loess(y ~ x, span = 9.9 / n): its last three values, then the last when "direct".
FROM_R = [
    (
        [1981, 1983, 1985, 1986, 1990, 1992, 1993],
        [1.077, 0.555, 0.566, 0.874, 3.248, 0.218, 1.811],
        [1.82372652, 1.587346, 1.32688416],
        1.32730946,
    ),
    (
        [1982, 1983, 1984, 1985, 1986, 1987, 1990, 1991, 1992, 1993, 1995, 1996],
        [2.31, 1.37, 1.249, 0.43, 1.559, 1.057, 1.07, 0.817, 0.314, 0.553, 2.151, 1.04],
        [0.84493273, 1.24606411, 1.55371927],
        1.55372542,
    ),
]


def table(text):
    return formats.read_assessment(text.replace("|", "\n").encode())


def by_year(heading, values, start=2000):
    return table("|".join([heading, *(f"{y},{v}" for y, v in enumerate(values, start))]))


def column(result, name, key):
    return [row[key] for row in result.tables[name].rows]


@pytest.mark.parametrize(("name", "total"), [("aisr", "biomA"), ("bsaisst", "biom_TOT")])
def test_the_smoother_gives_alaskas_biomass_in_every_year(name, total):
    path = sample(f"survey/{name}_rwout.rep")
    lines = path.read_text().splitlines()
    stated = list(map(float, lines[lines.index(total) + 1].split()))
    result = methods.compute("survey-biomass", formats.load_assessment(path), {"m": 0.03})
    assert column(result, "biomass", "fit") == pytest.approx(stated, rel=2e-4)
    if name == "aisr":
        assert result.summary["process_sd"] == pytest.approx(0.15578, abs=5e-6)


def test_thornyheads_with_a_process_sd_for_each_area():
    settings = json.dumps({"m": 0.03, "process_error": "area"})
    result = json.loads(cli.compute("survey-biomass", [str(sample(THORNYHEADS))], settings))
    summary, shares = result["summary"], result["advice"]["area_shares"]
    assert summary["biomass"] == pytest.approx(81_187, abs=0.5)
    assert (summary["ofl"], summary["abc"]) == pytest.approx((2435.6, 1826.7), abs=0.05)
    assert list(shares) == ["WGOA", "CGOA", "EGOA"]
    assert list(shares.values()) == pytest.approx([0.1992, 0.4522, 0.3486], abs=5e-5)
    sds = [row["process_sd"] for row in result["tables"]["strata"][::3]]
    assert sds == pytest.approx([0.2916, 0.1766, 0.1181], abs=5e-5)
    assert [year["year"] for year in result["advice"]["years"]] == [2022, 2023]
    assert smoothing.area_shares(formats.load_assessment(sample(THORNYHEADS)), "area") == shares


def test_the_filter_agrees_with_the_joint_normal():
    rng = np.random.default_rng(5)
    estimates, cvs = np.exp(np.cumsum(rng.normal(0, 0.4, 14))), rng.uniform(0.1, 0.4, 14)
    estimates[[0, 4, 5, 13]], estimates[8] = np.nan, 0
    fit = random_walk.fit(random_walk.Observations.of(estimates[None], cvs[None]), [""])
    seen, steps = estimates > 0, np.diff(np.eye(14), axis=0)
    logs, errors = np.log(estimates[seen]), np.log1p(cvs[seen] ** 2)

    def deviance(sd):
        years, changes = np.flatnonzero(seen), np.diff(np.eye(seen.sum()), axis=0)
        spread = changes @ (sd**2 * np.minimum.outer(years, years) + np.diag(errors)) @ changes.T
        return -stats.multivariate_normal(cov=spread).logpdf(changes @ logs)

    sd = optimize.minimize_scalar(deviance, bounds=(0.01, 2), options={"xatol": 1e-8}).x
    picks = np.eye(14)[seen]
    covariance = np.linalg.inv(steps.T @ steps / sd**2 + picks.T @ (picks / errors[:, None]))
    assert fit.process_sds[0] == pytest.approx(sd, rel=1e-5)
    assert fit.logs[0] == pytest.approx(covariance @ picks.T @ (logs / errors), abs=1e-5)
    assert fit.variances[0] == pytest.approx(np.diag(covariance), rel=1e-4)


@pytest.mark.parametrize(
    "settings",
    [{"m": 0.02, "m_by_species": "dusky = 0.07"}, {"m": {"Dusky": 0.07, "Yelloweye": 0.02}}],
)
def test_a_complex_has_an_m_for_each_species(settings):
    result = methods.compute("survey-biomass", table(COMPLEX), settings)
    assert column(result, "species", "ofl") == pytest.approx([28, 12])
    assert column(result, "areas", "abc") == pytest.approx([3, 27])
    assert result.advice.area_shares == pytest.approx({"West": 0.1, "East": 0.9})


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({}, "m"),
        ({"m_by_species": "Dusky = 0.07"}, "m"),
        ({"m": 0.1, "m_by_species": "Dusk = 0.07"}, "m_by_species"),
        ({"m": 0.1, "m_by_species": "Dusky = nan"}, "m_by_species"),
        ({"m": 0.1, "series": "North"}, "series"),
        ({"m": 0.1, "first_year": 2020}, "first_year"),
        ({"m": 0.1, "survey_to": 2019}, ""),
    ],
)
def test_bad_settings_name_their_field(settings, field):
    with pytest.raises(SettingsError) as refusal:
        methods.compute("survey-biomass", table(COMPLEX), settings)
    assert list(refusal.value.problems) == [field]


def test_zeros_gaps_and_lone_estimates_are_reported():
    survey = table(
        "Year,Stratum,Biomass,CV|2019,A,100,.1|2020,A,0,|2021,A,200,.1|2019,B,50,.1"
        "|2019,C,0,|2020,C,0,|2021,C,0,"
    )
    result = methods.compute("survey-biomass", survey, {"m": 0.1, "process_error": "stratum"})
    warnings = " ".join(result.warnings)
    assert column(result, "strata", "biomass")[1:] == pytest.approx([50, 0])
    for words in ("left out: A in 2020; C in", "fills them in: B in 2020–2021", "is used for B"):
        assert words in warnings


def test_seasons_are_never_added_up():
    survey = table("Year,Spring (t),CV,Fall (t),CV|2019,10,.1,30,.1|2020,10,.1,30,.1")
    with pytest.raises(SettingsError, match="same fish"):
        methods.compute("survey-biomass", survey, {"m": 0.1})
    one = methods.compute("survey-biomass", survey, {"m": 0.1, "series": "Fall"})
    assert one.summary["biomass"] == pytest.approx(30)


def test_a_p_star_buffer_from_the_fit_or_its_floor():
    survey = table("Year,Biomass (t),CV|2019,1000,.2|2020,2000,.2")
    error = math.log(1.04)
    process = math.log(2) ** 2 - 2 * error  # the one change is all that the likelihood has
    last = 1 / (1 / error + 1 / (error + process))
    settings = {"m": 0.1, "abc_from": "p_star", "p_star": 0.3}
    result = methods.compute("survey-biomass", survey, settings)
    sigmas = [math.sqrt(last + ahead * process) for ahead in (1, 2)]
    assert column(result, "years", "sigma") == pytest.approx(sigmas, rel=1e-5)
    floored = methods.compute("survey-biomass", survey, settings | {"sigma_floor": 1}).summary
    assert floored["abc"] / floored["ofl"] == pytest.approx(math.exp(stats.norm.ppf(0.3)))


def test_the_fit_is_drawn_over_error_bars():
    result = methods.compute("survey-biomass", table(COMPLEX), {"m": 0.1})
    *_, band, _, points = plotly.figure(result.sections[-1].charts[0], result.tables)["data"]
    above = 100 * math.exp(1.959964 * math.sqrt(math.log(1.04))) - 100
    assert band["name"] == "95% interval of the fit"
    assert points["error_y"]["array"] == [pytest.approx(above), None, pytest.approx(above)]


@pytest.mark.parametrize(("x", "y", "interpolated", "direct"), FROM_R)
def test_loess_is_rs(x, y, interpolated, direct):
    years, span = np.array(x, dtype=float), 9.9 / len(x)
    assert (loess.interpolated(years, span) @ y)[-3:] == pytest.approx(interpolated, abs=1e-7)
    assert (loess.direct(years, span) @ y)[-1] == pytest.approx(direct, abs=1e-7)


@pytest.mark.parametrize(("kind", "multiplier"), [("interpolated", 1.5173), ("direct", 1.5158)])
def test_ismooth_on_georges_bank_cod(kind, multiplier, tmp_path):
    (catches := tmp_path / "c.csv").write_text("Year,Catch (t)\n2014,9\n2015,1\n2016,2\n2017,3")
    arguments = [str(sample("survey/gbcod.csv"))], json.dumps({"loess": kind})
    summary = json.loads(cli.compute("ismooth", *arguments, [f"catches={catches}"]))["summary"]
    assert summary["multiplier"] == pytest.approx(multiplier, abs=5e-5)
    assert (summary["ofl"], summary["abc"]) == (None, 2 * summary["multiplier"])


def test_autumn_goes_with_the_next_spring():
    index = by_year("Year,Spring,Fall", (f"{10 + y},{20 + y}" for y in range(10)))
    result = methods.compute("ismooth", index, {"recent_catch": 100})
    assert column(result, "index", "observed") == [14.5 + y for y in range(1, 10)]
    assert result.summary["abc"] == pytest.approx(100 * math.sqrt(23.5 / 21.5))


def test_ismooth_refuses_what_it_cannot_use():
    index = by_year("Year,CPUE", range(1, 9))
    for survey, settings, others, problem in [
        (index, {}, {}, "catch history or the recent catch"),
        (index, {}, {"catches": index}, "must be a catch history"),
        (index, {}, {"catches": by_year("Year,Catch", [1, 2])}, "not all of"),
        (by_year("Year,CPUE", range(7, -1, -1)), {"recent_catch": 1}, {}, "falls to 0"),
        (by_year("Year,CPUE", [1, 2, 3]), {"recent_catch": 1}, {}, "needs 6 years"),
    ]:
        with pytest.raises(InputError, match=problem):
            methods.compute("ismooth", survey, settings, others=others)


@pytest.mark.parametrize(
    ("settings", "ofl", "abc"),
    [
        ({}, None, 150),
        ({"damping": 2}, None, 100 * (3 + 0.6) / (2 + 0.6)),
        ({"mean_of": 2}, None, 100 * 3.5 / 1.5),
        ({"cap": 0.2}, None, 120),
        ({"cap": 0.2, "reference_year": 2021}, None, 80),
        ({"ofl_in_force": 160}, 160, 150),
        ({"ofl_in_force": 130}, 130, 130),
        ({"ofl_in_force": 130, "above_ofl_reason": "A strong year class."}, None, 150),
    ],
)
def test_interim_analysis(settings, ofl, abc):
    settings = {"reference_abc": 100, "reference_year": 2019} | settings
    summary = methods.compute("interim", table(INDEX), settings).summary
    assert (summary["year"], summary["ofl"], summary["abc"]) == (2023, ofl, pytest.approx(abc))


def test_an_update_never_compares_means_of_different_strata():
    survey = table(
        "Year,Area,Biomass (t),CV|2019,Shelf,100,.2|2019,Slope,2,.2|2021,Shelf,90,.2|"
        "2023,Shelf,81,.2|2023,Slope,2,.2"
    )
    settings = {"reference_abc": 1000, "reference_year": 2019, "survey_to": 2021}
    with pytest.raises(SettingsError, match="Only some strata have 2021"):
        methods.compute("interim", survey, settings | {"partial_years": "use"})
    with pytest.raises(SettingsError, match="Only some series have 2021"):
        methods.compute("interim", survey, {"reference_abc": 1000, "reference_year": 2021})
    alike = methods.compute("interim", survey, settings | {"series": "Shelf"})
    assert alike.summary["abc"] == pytest.approx(900)
