"""A stock's status against each file's own, and the charts that go on from its past."""

import functools
import re

import pytest

from catchlimit import examples, formats, methods
from catchlimit.formats import rdata
from catchlimit.formats.ss3 import status as ss3_status
from catchlimit.formats.ss3.quantities import Quantities
from catchlimit.formats.ss3.references import benchmarks
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared.story import catches, continuing, panels
from catchlimit.methods.shared.story.past import past_of
from catchlimit.methods.shared.story.status import sentences, status_of, times
from catchlimit.overviews import council_status
from catchlimit.render import plotly
from tests.samples import bam, sample


@functools.cache
def past(name):
    return past_of(formats.load_assessment(sample(name)))


def stated(name, label):
    """Straight from the text of a file."""
    pattern = rf"(?<![\w.]){re.escape(label)}\"?[ =]+([\d.e+-]+)"
    return float(re.search(pattern, sample(name).read_text("latin-1"))[1])


@pytest.mark.parametrize("name", ["tilefish", "red_porgy", "black_sea_bass_2015"])
def test_bams_status_is_the_files_own(name):
    status, file = status_of(past_of(bam(name))), f"bam/{name}.rdat"
    ours = status.biomass_ratio, status.threshold_ratio, status.fishing_ratio
    theirs = [stated(file, own) for own in ("SSBend.SSBmsy", "SSBend.MSST", "Fend.Fmsy.mean")]
    assert ours == pytest.approx(theirs, rel=1e-5)


@pytest.mark.parametrize("name", ["tilefish", "red_porgy", "gag", "black_sea_bass"])
def test_an_example_tells_the_story_of_its_file(name):
    ours, theirs = past_of(examples.assessment(name)), past_of(bam(name))
    assert ours.series("catch") == pytest.approx(theirs.series("catch"), rel=1e-6)
    assert sentences(ours) == sentences(theirs)


def test_a_file_that_cannot_weigh_its_discards_has_no_total_catch():
    assert past_of(bam("black_sea_bass_2015")).series("landings")
    without = sample("bam/red_porgy.rdat").read_bytes().replace(b"total.D.klb", b"total.X.klb")
    assert not past_of(formats.read_assessment(without)).series("catch")


@pytest.mark.parametrize(
    ("name", "measure", "over", "under"),
    [
        ("simple_3.24/Report.sso", "1 − SPR", "SPRratio_2001", None),
        ("widow_2019/ss_summary.sso", "1 − SPR", "SPRratio_2018", None),
        ("chile_hake/Report.sso", "1 − SPR", "SPRratio_2020", None),
        ("petrale2023/ss_summary.sso", "1 − SPR", "SPRratio_2022", 1 - 0.3),
    ],
)
def test_stock_synthesis_sets_fishing_against_a_limit_on_its_own_scale(name, measure, over, under):
    status, file = status_of(past(f"ss3/{name}")), f"ss3/{name}"
    theirs = stated(file, over) / (under or 1)
    assert (status.measure, status.fishing_ratio) == (measure, pytest.approx(theirs, rel=1e-4))
    assert status.threshold_ratio is None


def test_its_biomass_ratio_is_the_files_where_that_is_over_the_target():
    status = status_of(past("ss3/chile_hake/Report.sso"))
    theirs = stated("ss3/chile_hake/Report.sso", "Bratio_2021")
    assert (status.target, status.biomass_ratio) == ("B40%", pytest.approx(theirs, rel=1e-4))


def test_two_measures_that_disagree_decide_nothing():
    petrale = past("ss3/petrale2023/ss_summary.sso")
    assert status_of(petrale).above_limit is None
    assert "two measures disagree" in sentences(petrale)[-1]


@pytest.mark.parametrize(
    ("basis", "expected"),
    [
        ("_abs_F;_with_F=Exploit(num)", 0.5 / 0.2),
        ("(F)/(F40%SPR);_with_F=Exploit(num)", 0.5),
        ("(F)/(Fmsy);_with_F=Z-M;_for_ages_3_8", 0.5 * 0.3 / 0.2),
        ("(F)/(F_at_B40%);_with_F=sum(full_Fs)", 0.5 * 0.1 / 0.2),
        ("(F)/(Fmsy);_with_F=Exploit(num);log", None),
        ("(F)/(Fmsy);multi:3;_with_F=Exploit(num)", None),
        ("(F)/(Fother);_with_F=Exploit(num)", None),
    ],
)
def test_each_basis_of_f_is_brought_to_the_limit_of_the_ofl(basis, expected):
    values = {"F_2020": "0.5", "annF_SPR": "0.2", "annF_MSY": "0.3", "annF_Btgt": "0.1"}
    derived, notes = Quantities("", values.items()), f"F_report_basis: {basis}\n"
    known = benchmarks(derived, derived, notes)
    read = ss3_status.read(derived, None, notes, known, known[0].name, [{"year": 2020}])
    measure = read["yardsticks"].measure
    ratio = measure and read["history"][0]["fishing"] / measure.limit.value
    assert ratio == pytest.approx(expected)


def test_asap_gives_a_limit_but_no_target():
    root = rdata.parse(sample("asap/NEFSC_YT_ORIGINAL.RDAT").read_text("latin-1"))
    theirs = root.find("Fref$Fcurrent").numbers()[0] / root.find("Fref$F40").numbers()[0]
    yellowtail = past("asap/NEFSC_YT_ORIGINAL.RDAT")
    assert status_of(yellowtail).fishing_ratio == pytest.approx(theirs, rel=1e-3)
    tables, section = panels.part(panels.Story(yellowtail))
    assert "kobe" not in tables
    assert "The file states no biomass target or overfished threshold." in section.items


def test_alaskas_first_biomass_is_the_programs_and_its_lists_get_no_years():
    atka = past("alaska/bsai_atka_2022")
    assert atka.series("spawning_biomass") == {2022: pytest.approx(137_805, abs=1)}
    assert status_of(atka).biomass_ratio == pytest.approx(137_805 / 98_159.5, rel=1e-4)
    assert (len(atka.undated_recruits), atka.series("recruits")) == (43, {})


def test_a_crabs_limit_falls_with_its_biomass():
    crab = past_of(examples.assessment("red_king_crab"))
    table = panels.part(panels.Story(crab))[0]["status_by_year"]
    row = min(table.rows, key=lambda own: abs(own["biomass_ratio"] - 0.8))
    assert row["sloped_limit"] == pytest.approx(0.40229502 * (row["biomass_ratio"] - 0.1) / 0.9)
    assert table.rows[-1]["catch"] > table.rows[-1]["landings"]


def test_strata_are_added_only_in_years_when_all_were_surveyed():
    series = [
        {"stratum": "East", "values": [30, 10, 60], "cvs": [0.1, 0.1, 0.1]},
        {"stratum": "West", "values": [40, None, 80], "cvs": [0.1, None, 0.1]},
    ]
    survey = Assessment.parse({"survey": {"catch_unit": "t", "start_year": 2000, "series": series}})
    found = [(one.year, one.estimate, round(one.cv, 5)) for one in past_of(survey).surveyed]
    assert found == [(2000, 70, round(5 / 70, 5)), (2002, 140, round(5 / 70, 5))]


def test_a_new_assessment_is_set_beside_the_last():
    new, old = past_of(bam("black_sea_bass")), past_of(bam("black_sea_bass_2015"))
    tables, section = panels.part(panels.Story(new, old))
    assert [row["biomass_ratio"] for row in tables["beside_the_last"].rows] == pytest.approx(
        [0.1972, 0.8678], abs=1e-4
    )
    other_unit = old.model_copy(update={"spawning_unit": "t"})
    tables, section = panels.part(panels.Story(new, other_unit))
    assert "last_spawning_biomass" not in tables["status_by_year"].rows[0]
    assert "on another scale" in section.text


def test_limits_share_a_chart_with_catches_only_where_they_convert_exactly():
    gag = past_of(examples.assessment("gag"))
    tables, charts, _ = catches.panel(
        gag, [catches.Managed(year=2019, unit="lb gutted", acl=7e5)], None
    )
    assert tables["catch_and_limits"].rows[-1]["past"] == pytest.approx(
        1000 * gag.series("catch")[2019]
    )
    _, charts, notes = catches.panel(
        gag, [catches.Managed(year=2019, unit="lb whole", acl=7e5)], None
    )
    assert len(charts) == 2
    assert "cannot be converted exactly" in notes[-1]


@pytest.mark.parametrize(
    ("method", "settings", "title", "quantity"),
    [
        ("pascl", {"replicates": 200}, "Fishing mortality", "fishing"),
        ("pascl", {"replicates": 200}, "OFL, ABC and ACT", "catch"),
        ("projection", {"basis": "f", "values": [0.2]}, "Recruits", "recruits"),
        ("harvest-scenarios", {"replicates": 100}, "Mean catch", "catch"),
    ],
)
def test_a_runs_chart_is_drawn_on_from_the_past_and_its_tables_stay(
    method, settings, title, quantity
):
    gag = examples.assessment("gag")
    result = methods.compute(method, gag, settings)
    shown = continuing.continued(result, past_of(gag))
    assert shown.document() == result.document()
    (chart,) = (c for section in shown.sections for c in section.charts if c.title == title)
    line = plotly.figure(chart, shown.tables)["data"][-1]
    own = "f" if quantity == "fishing" else quantity
    assert (line["x"][-1], line["y"][-1]) == (2019, getattr(gag.history[-1], own))


def test_a_runs_f_never_continues_a_files_exploitation_rate():
    stock = formats.load_assessment(sample("ss3/simple_small/Report.sso"))
    result = methods.compute("projection", stock, {"basis": "f", "values": [0.1]})
    assert continuing.projected(result, past_of(stock), "spawning_biomass")
    assert not continuing.projected(result, past_of(stock), "fishing")
    assert "before_years_f" not in continuing.continued(result, past_of(stock)).tables


def test_a_ratio_is_never_rounded_onto_its_limit():
    assert [times(x) for x in (0.998, 1, 1.003, 1.006)] == ["<1.00", "1.00", ">1.00", "1.01"]


def test_the_councils_plot_dates_old_points_and_keeps_true_ratios_in_its_table():
    points = [
        council_status.Point("Old", "/stocks/1/", 2015, 9, 0.5, False),
        council_status.Point("New", "/stocks/2/", 2024, 0.4, 1.5, True),
        council_status.Point("No target", "/stocks/3/", 2024, None, 1.5, False),
    ]
    tables, section = council_status.part(points, 2025)
    traces = plotly.figure(section.charts[0], tables)["data"]
    assert [(t["customdata"][0][0], t["ids"]) for t in traces] == [
        ("Old, 2015", ["/stocks/1/"]),
        ("New", ["/stocks/2/"]),
    ]
    assert (traces[0]["x"][0] < 3, tables["kobe"].rows[1]["biomass_ratio"]) == (True, 9)
    assert section.items[-1].endswith("a target or a limit: 1.")
