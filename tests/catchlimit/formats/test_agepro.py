import json
import math
import re

import numpy as np
import pytest
from scipy import optimize

from catchlimit import formats, methods
from catchlimit.errors import InputError
from catchlimit.formats import agepro
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations import Variation, equilibrium
from tests.samples import sample

BLOCKS = {
    "CASEID": "A small stock",
    "GENERAL": "2030 2032 1 3 10 1 1 0 42",
    "BOOTSTRAP": "2 1000\nC:\\My runs\\small.BSN",
    "STOCK_WEIGHT": "0 0\n0.5 1 2\n0 0 0",
    "SSB_WEIGHT": "-1 0",
    "MEAN_WEIGHT": "0 0\n0.7 1.4 2.5\n0 0 0",
    "CATCH_WEIGHT": "-3 0",
    "NATMORT": "0 0\n0.4 0.3 0.2\n0 0 0",
    "BIOLOGICAL": "0\n0.2\n0.5",
    "MATURITY": "0 0\n0 0.5 1\n0 0 0",
    "FISHERY": "0 0\n0.1 0.4 0.8\n0 0 0",
    "RECRUIT": "1000 1 50\n3\n1\n1\n1\n2\n800 1200",
    "HARVEST": "1 0 0\n200 0.2 0.3",
}
TWO_FLEETS = {
    "GENERAL": "2030 2032 1 3 10 2 1 1 42",
    "FISHERY": "0 0\n1 0.5 0\n0.1 0.5 1\n0 0 0\n0 0 0",
    "CATCH_WEIGHT": "0 0\n0.6 1.2 2\n0.8 1.5 3\n0 0 0\n0 0 0",
    "DISCARD": "0 0\n0.6 0.2 0\n0.3 0 0\n0 0 0\n0 0 0",
    "DISC_WEIGHT": "-1 0",
    "HARVEST": "1 2 0\n100 50 0.1\n300 400 0.3",
}
BSN = "900 500 400\n1100 700 600\n"
NUMBERS, M = np.array([1e6, 6e5, 5e5]), np.array([0.4, 0.3, 0.2])


def inp(**changes):
    blocks = {name: rows for name, rows in (BLOCKS | changes).items() if rows is not None}
    return "AGEPRO VERSION 4.0\n" + "".join(f"[{name}]\n{rows}\n" for name, rows in blocks.items())


def small(bsn=BSN, **changes):
    return agepro.read(inp(**changes), bsn)


def recruit_block(number, rows, scales="1000 10 50"):
    return f"{scales}\n{number}\n1\n1\n1\n{rows}"


def central(source):
    return source.model.replicates(source.model.start()[:, None], np.ones((10, 1)))


def random_stock(source, repeats):
    start = np.tile(np.transpose(source.draws.start), repeats)
    unused = np.zeros((10, start.shape[1]))
    return source.model.replicates(start, unused, Variation(None, (1, 5))), start.shape[1]


def fish(stock, size, basis, value):
    f = np.full(size, float(value))
    if basis != "f":
        f = stock.solve(f, landings_only=basis == "landings").f
    return f, stock.advance(f)


def example(number):
    return agepro.read(*(sample(f"agepro/Example{number}.{e}").read_text() for e in ("INP", "BSN")))


def printed(number, heading):
    """The seven years' rows of a table in AGEPRO's report, without the years."""
    after = sample(f"agepro/Example{number}.out").read_text().split(heading)[1]
    return np.array([row.split() for row in re.findall(r"(?m)^ *20\d\d +(.+)$", after)[:7]], float)


def test_example_2_gives_the_five_p_star_catches():
    source = example(2)
    assert (source.schedule.interim, source.stated.f_limit) == (4, 0.35)
    stock, size = random_stock(source, 50)
    for year in source.schedule.years[:4]:
        fish(stock, size, year.basis, year.value)
    catches = np.quantile(stock.catch(np.full(size, 0.35)), [0.1, 0.2, 0.3, 0.4, 0.5])
    assert catches == pytest.approx([1780, 1998, 2176, 2332, 2497], rel=0.02)


@pytest.mark.parametrize(
    ("number", "later"),
    [(2, [*[("f", 0.2)] * 3, ("catch", 2496.6), *[("f", 0.2)] * 2]), (3, [("f", 0.0445)] * 6)],
)
def test_the_examples_give_agepro_s_yearly_tables(number, later):
    stock, size = random_stock(example(number), 50)
    years = [fish(stock, size, *harvest) for harvest in [("landings", 500), *later]]
    for heading, values in {
        "Spawning Stock Biomass Distribution": [o.spawning_biomass / 1000 for _, o in years],
        "Landings Distribution": [o.landings / 1000 for _, o in years],
        "Total Fishing Mortality Distribution": [f for f, _ in years],
    }.items():
        ours = np.quantile(values, [0.1, 0.25, 0.5, 0.75, 0.9], axis=1).T
        assert ours == pytest.approx(printed(number, heading)[:, 2:7], rel=0.02), heading
    if number == 3:
        assert np.mean(years[-1][1].spawning_biomass >= 11_000) == pytest.approx(0.75, abs=0.01)


def test_an_inp_is_recognised_and_its_report_is_not():
    assert agepro.recognises(inp())
    assert not agepro.recognises(BSN)
    assert not agepro.recognises("AGEPRO VERSION 4.2\n\nA title\n\nInput File Name: a.INP\n")


def test_the_bootstrap_is_named_without_its_folders():
    assert agepro.bootstrap_name(inp()) == "small.BSN"
    with pytest.raises(InputError, match=r"small\.BSN"):
        small(bsn=None)


def test_windows_text_blank_lines_and_remarks_change_nothing():
    text = "\ufeff" + inp(HARVEST="1\t0\t0  kinds\n\n2E2 .2 0.3").replace("\n", " \r\n") + "\x1a"
    assert agepro.read(text, BSN.replace("\n", "\r\n")) == small()


def test_an_assessment_survives_json_and_passes_the_self_check():
    source = small(**TWO_FLEETS)
    assert Assessment.parse(json.loads(source.model_dump_json())) == source
    assert selfcheck.check(source).agrees is None


def test_a_year_follows_baranov_in_tonnes_with_selectivity_rescaled_to_one():
    source = small()
    fishing = 0.3 * np.array([0.125, 0.5, 1])
    caught = NUMBERS * fishing / (fishing + M) * (1 - np.exp(-fishing - M))
    spawners = NUMBERS * np.exp(-0.2 * fishing - 0.5 * M) @ [0, 0.5, 2] / 1000
    outcome = central(source).advance(np.array([0.3]))
    assert outcome.landings == pytest.approx(caught @ [0.7, 1.4, 2.5] / 1000)
    assert outcome.spawning_biomass == pytest.approx(spawners)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        TWO_FLEETS | {"HARVEST": "0 0 0\n0.1 0.1 0.1\n0.3 0.3 0.3"},
        {"RECRUIT": recruit_block(5, "900 50 0.3")},
        {"RECRUIT": recruit_block(11, "12 0.004 0.3\n0.5 -1")},
    ],
)
def test_equilibrium_is_where_a_long_projection_settles(changes):
    source = small(**changes)
    stock = source.model.replicates(NUMBERS[:, None], np.ones((300, 1)))
    *_, last = (stock.advance(np.array([0.25])) for _ in range(300))
    settled = equilibrium.at_f(source.model, 0.25)
    assert np.ravel(last) == pytest.approx(settled[1:5])
    assert not source.warnings


def test_each_fleet_takes_its_own_quota():
    selectivity = np.array([[1, 0.5, 0], [0.1, 0.5, 1]])
    weight = np.array([[0.6, 1.2, 2], [0.8, 1.5, 3]]) / 1000
    thrown = np.array([[0.6, 0.2, 0], [0.3, 0, 0]])

    def year(f, numbers):
        by_fleet = selectivity * f[:, None]
        z = M + by_fleet.sum(axis=0)
        share = (by_fleet * thrown).sum(axis=0) / by_fleet.sum(axis=0)
        dead = by_fleet * numbers * (1 - np.exp(-z)) / z
        landed = (dead * (1 - share) * weight).sum(axis=1)
        return landed, dead * share @ [0.0005, 0.001, 0.002], numbers * np.exp(-z)

    stock = central(small(**TWO_FLEETS))
    first = optimize.fsolve(lambda f: year(f, NUMBERS)[0] - [100, 300], [0.1, 0.1])
    _, discards, left = year(first, NUMBERS)
    f, outcome = fish(stock, 1, "landings", 400)
    assert [f[0], outcome.discards[0]] == pytest.approx([first.sum(), discards.sum()])
    numbers = np.array([1e6, left[0], left[1] + left[2]])
    second = optimize.fsolve(lambda f: sum(year(f, numbers)[:2]) - [50, 400], [0.1, 0.1])
    assert fish(stock, 1, "catch", 450)[0] == pytest.approx(second.sum())


def test_random_fleets_reach_a_catch_or_say_that_they_cannot():
    fishery = "0 1\n" + "1 0.5 0\n" * 3 + "0 0.01 1\n" * 3 + "0.3 0.3 0.3\n" * 2
    stock, size = random_stock(small(**TWO_FLEETS | {"FISHERY": fishery}), 200)
    wanted = np.linspace(0, 4000, size)
    f, reached = stock.solve(wanted, landings_only=True)
    assert reached[:50].all()
    assert not reached[-50:].any()
    assert stock.advance(f).landings[reached] == pytest.approx(wanted[reached])


def test_biology_follows_the_years_and_then_keeps_the_last():
    biology = small(
        NATMORT="0 1\n0.1 0.1 0.1\n0.2 0.2 0.2\n0.3 0.3 0.3\n0 0 0",
        BIOLOGICAL="1\n0 0.1 0.2\n0.5 0.6 0.7",
    ).model.biology
    years = [biology.years()(year) for year in (0, 1, 2, 9)]
    assert [year.natural_mortality[0, 0] for year in years] == [0.1, 0.2, 0.3, 0.3]
    assert years[1].before_spawning.ravel().tolist() == [0.6, 0.1]


SPAWNERS = 500.0  # t, which is 50 in the unit of recruit_block


@pytest.mark.parametrize(
    ("number", "rows", "thousands"),
    [
        (2, "2\n100 600\n10 20", 20 * 50),
        (3, "3\n100 200 900", 400),
        (4, "2 2\n10 30\n10 10\n50 70\n10 10\n50", 2 * 50),
        (4, "2 2\n10 30\n10 10\n50 70\n10 10\n49", 6 * 50),
        (5, "900 25 0.5", 600 * math.exp(0.25)),
        (6, "12 0.004 0.5", 600 * math.exp(-0.2 + 0.25)),
        (8, "6 0.5", math.exp(6.125)),
        (10, "900 25 0.4\n0.5 -1", 600 * math.exp(-0.5 + 0.15)),
        (11, "12 0.004 0.4\n0.5 1", 600 * math.exp(-0.2 + 0.5 + 0.15)),
        (13, "6 0.4\n0.5 1", math.exp(6 + 0.5 + 0.15)),
        (14, "3\n900 100 200", (150 + 550) / 2),
        (15, "2 3\n10 30\n100 200 300\n60", 20),
        (15, "2 3\n10 30\n100 200 300\n40", 200),
        (20, "2\n70 80", 70),
        (21, "2\n100 300\n200", 200 / 4),
        (21, "2\n100 300\n20", 200),
    ],
)
def test_each_recruitment_model_has_its_closed_form_mean(number, rows, thousands):
    mixture = small(RECRUIT=recruit_block(number, rows)).model.recruit_mixture
    spawners = np.full(200_000, SPAWNERS)
    assert mixture.moment(1, 0, spawners[:1]) == pytest.approx(1000 * thousands)
    born = mixture.draw(lambda _: np.random.default_rng, len(spawners))(0, spawners)
    assert born.mean() == pytest.approx(1000 * thousands, rel=0.01)
    assert np.mean(born**2) == pytest.approx(mixture.moment(2, 0, spawners[:1])[0], rel=0.03)


def test_a_mixture_picks_models_by_each_year_s_probabilities():
    block = "1 1 9\n3 3\n1 0\n0.25 0.75\n0 1\n1\n100\n1\n900"
    stock, size = random_stock(small(GENERAL="2030 2032 1 3 1 1 2 0 1", RECRUIT=block), 10_000)
    recruits = [fish(stock, size, "f", 0)[1].recruits for _ in range(5)][1:]
    assert np.mean(np.equal(recruits, 900), axis=1) == pytest.approx([0, 0.75, 1, 1], abs=0.01)


def test_a_stand_in_curve_is_declared_and_offers_no_false_fmsy():
    source = small(RECRUIT=recruit_block(21, "2\n100 300\n200"))
    assert not source.model.recruitment.responds_to_spawners
    assert "approximate" in source.warnings[0]


def test_a_peak_that_is_no_true_fmsy_is_not_labelled_as_one():
    labels = [figure.label for figure in methods.import_check(example(2)).key_figures]
    assert labels[:2] == ["F of peak yield", "Peak yield"]


def test_limits_and_the_interim_come_from_the_file():
    assert (small().schedule.interim, small().stated.f_limit) == (1, None)
    threshold = {"REFPOINT": "700 0 0 0.25"}
    stated = small(**threshold).stated
    assert (stated.f_limit, stated.minimum_stock_size) == (0.25, 700)
    source = small(**threshold, PSTAR="2\n0.3 0.4\n0.35\n2032")
    assert (source.schedule.interim, source.stated.f_limit) == (2, 0.35)


def test_the_retrospective_adjustment_scales_every_draw():
    assert small(RETROADJUST="1 0.5 2").draws.start == [[9e5, 2.5e5, 8e5], [1.1e6, 3.5e5, 1.2e6]]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"REBUILD": "2032 900 0 75"}, "Only the rebuilding method"),
        ({"bsn": BSN * 2}, "only the first 2"),
        ({"BOOTSTRAP": "1 1000\na.bsn", "bsn": "1 2 3"}, "known exactly"),
        ({"MATURITY": "0 0\n0 0.5 1\n0.3 0.3 0.3"}, "lowers their mean"),
        ({"HARVEST": "1 1 2\n9 9 9"}, "fixes the catch up to 2032"),
    ],
)
def test_what_could_mislead_is_said(changes, words):
    assert words in " ".join(small(**changes).warnings)


def test_a_rebuilding_goal_is_kept_and_leaves_the_first_year_as_written():
    source = small(REBUILD="2032 900 0 75", HARVEST="0 0 0\n0.2 0.2 0.2")
    assert dict(source.rebuilding_goal) == {"year": 2032, "biomass": 900, "probability": 0.75}
    assert source.schedule.interim == 1


@pytest.mark.parametrize("row", ["2032 900 1 75", "2040 900 0 75", "2032 0 0 75", "2032 9 0 0.75"])
def test_a_rebuilding_goal_that_cannot_be_followed_is_left_out_with_a_warning(row):
    source = small(REBUILD=row)
    assert source.rebuilding_goal is None
    assert "so it is not used" in " ".join(source.warnings)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        *(({name: None}, f"no [{name}] block") for name in BLOCKS if name != "CASEID"),
        ({"GENERAL": "2030 2032 1 3 10 1 1 1 42"}, "no [DISC_WEIGHT] block"),
        ({"GENERAL": "2030 2032 0 2 10 1 1 0 42"}, "first age of 0"),
        ({"GENERAL": "2030 2029 1 3 10 1 1 0 42"}, "2029 as its last year"),
        ({"SEASONS": "4"}, "[SEASONS]"),
        ({"NATMORT": "1 0\nm.dat"}, "separate file of draws"),
        ({"NATMORT": "0 0\n0.2 0.2\n0 0 0"}, "[NATMORT], line 23, has 2 values, but needs 3"),
        ({"NATMORT": "0 0\n0.2 nan 0.2\n0 0 0"}, "“nan”"),
        ({"NATMORT": "0 0\n0,2 0,2 0,2\n0 0 0"}, "decimal point"),
        ({"NATMORT": "0 0\n0.2 0 0.2\n0 0 0"}, "has 0 for natural mortality"),
        ({"NATMORT": "0 1\n0.2 0.2 0.2\n0.1 0.1 0.1"}, "before natural mortality at age in 2032"),
        ({"NATMORT": "0 0\n" + "0.2 0.2 0.2\n" * 4}, "a row too many"),
        ({"MEAN_WEIGHT": "0 0\n700 1400 2500\n0.1 0.1 0.1"}, "raise the bound in [BOUNDS]"),
        ({"SSB_WEIGHT": "-2 0"}, "[SSB_WEIGHT]"),
        ({"MATURITY": "0 0\n0 50 100\n0 0 0"}, "a share from 0 to 1"),
        ({"FISHERY": "0 0\n0 0 0\n0 0 0"}, "only zeros"),
        ({"HARVEST": "0 0 0\n200 0.2 0.2"}, "F in 2030 to 200"),
        ({"HARVEST": "3 0 0\n200 0.2 0.2"}, "kind of harvest"),
        ({"PSTAR": "1\n0.4\n0.3\n2040"}, "target year"),
        ({"RECRUIT": recruit_block(1, "2 2")}, "model 1, a Markov matrix"),
        ({"RECRUIT": recruit_block(7, "1 1 1 1")}, "model 7, a Shepherd curve"),
        ({"RECRUIT": recruit_block(16, "1 1 1")}, "model 16, a linear predictor"),
        ({"RECRUIT": recruit_block(10, "9 2 0.4\n1 0")}, "model 10's autocorrelation"),
        ({"RECRUIT": recruit_block(8, "5000 0.5")}, "log recruitment"),
        ({"RECRUIT": recruit_block(3, "2\n0 0")}, "no recruits"),
        ({"RECRUIT": "1 1 9\n3\n1\n0.5\n1\n1\n9"}, "for 2031 that add up to 0.5"),
        ({"bsn": "900 500 400\n"}, "has 1 rows, but [BOOTSTRAP] expects 2"),
        ({"bsn": "1 2 3 4\n1 2 3 4"}, "The .BSN, line 1, has 4 values"),
        ({"bsn": "1 2 3\n1 -2 3"}, "The .BSN, line 2, has -2"),
    ],
)
def test_a_fault_or_an_unsupported_option_is_refused_by_name(changes, words):
    with pytest.raises(InputError, match=re.escape(words)):
        small(**changes)


def test_an_old_version_and_a_repeated_block_are_refused():
    with pytest.raises(InputError, match=r"version 3\.2"):
        agepro.read(inp().replace("4.0", "3.2"), BSN)
    with pytest.raises(InputError, match="second time"):
        agepro.read(inp() + "[HARVEST]\n0 0 0\n0 0 0\n", BSN)


@pytest.mark.parametrize(
    ("word", "least"),
    [
        ("", 5),
        ("0", 80),
        ("-1", 10),
        ("1e-300", 60),
        ("7", 60),
        ("1e14", 15),
        ("1e999", 5),
        ("x", 5),
    ],
)
def test_no_single_bad_value_gives_a_crash_or_a_nan(word, least):
    extras = {"RECRUIT": recruit_block(11, "12 0.004 0.3\n0.5 -1"), "REFPOINT": "700 0 0 0.25"}
    text = inp(**TWO_FLEETS, **extras, BOUNDS="10 1", RETROADJUST="1 1 1")
    accepted = 0
    for value in re.finditer(r"(?<=\s)-?[\d.]+(?=\s)", text):
        try:
            source = agepro.read(text[: value.start()] + word + text[value.end() :], BSN)
        except InputError:
            continue
        accepted += 1
        stock, size = random_stock(source, 2)
        for year in source.schedule.years:
            assert np.isfinite(fish(stock, size, year.basis, year.value)[1]).all()
    assert accepted >= least


@pytest.mark.parametrize(
    "name", ["marlin_constant_F/Constant_F_1ecdf", "marlin_Fmsy_1000/Fmsy_scenario"]
)
def test_spare_values_are_ignored_as_agepro_ignores_them(name):
    marlin = formats.load_assessment(sample(f"agepro/{name}.inp"))
    assert any("spare values" in text and "[CATCH_WEIGHT]" in text for text in marlin.warnings)
    printed = sample(f"agepro/{name}.out").read_text().partition("Combined Catch Distribution")[2]
    medians = [
        1000 * float(row.split()[5]) for row in re.findall(r"^202[1-6] .*", printed, re.M)[:6]
    ]
    rows = methods.compute("projection", marlin, {"random": True, "years": 6}).tables["years"].rows
    assert [row["catch"] for row in rows] == pytest.approx(medians, rel=0.02)
