import math
import re

import numpy as np
import pytest

from catchlimit import examples, formats, methods
from catchlimit.errors import InputError
from catchlimit.formats import rdata
from catchlimit.inputs import selfcheck
from catchlimit.populations import equilibrium
from tests.catchlimit.builders import column
from tests.samples import bam, sample

# Each file's own Fmsy, MSY (1000 lb) and SSBmsy.
PUBLISHED = {
    "gag": (0.3679, 1455.102, 1563.904),
    "gag_2014": (0.286, 938.1985, 1831.719),
    "tilefish": (0.282, 541.6234, 19.91294),
    "red_porgy": (0.18, 531.3674, 2883.71),
    "black_sea_bass": (0.429, 959.8505, 407.607),
    "black_sea_bass_2015": (0.3639, 1100.55, 314.9633),
}


def edited(name, *replacements):
    text = sample(f"bam/{name}.rdat").read_text()
    for pattern, new in replacements:
        text, count = re.subn(pattern, new, text)
        assert count, pattern
    return formats.read_assessment(text.encode())


def raw(name):
    return rdata.parse(sample(f"bam/{name}.rdat").read_text())


@pytest.mark.parametrize("name", PUBLISHED)
def test_reference_points_match_the_file(name):
    f_msy, msy, ssb_msy = PUBLISHED[name]
    there = equilibrium.at_f(bam(name).population, f_msy)
    assert (there.landings, there.spawning_biomass) == pytest.approx((msy, ssb_msy), rel=1e-5)
    summary = methods.compute("reference-points", bam(name)).summary
    assert summary["f_msy"] == pytest.approx(f_msy, abs=0.005)
    assert summary["msy"] >= there.landings
    assert summary["matches_file"] is True


def test_every_refit_of_an_ensemble_matches_its_file():
    paths = sorted(sample("bam-ensemble").glob("*.rdat"))
    checks = [selfcheck.check(formats.load_assessment(path)) for path in paths]
    assert [[row.agrees for row in check.comparisons] for check in checks] == [[True] * 3] * 10


@pytest.mark.parametrize(
    ("name", "spr", "f"),
    [("gag", 0.3, 0.2383), ("gag", 0.4, 0.1634), ("black_sea_bass", 0.5, 2.1377)],
)
def test_spr_proxies_match_the_file(name, spr, f):
    assert equilibrium.at_spr(bam(name).population, spr).f == pytest.approx(f, abs=1e-4)


def test_gag_lands_what_its_own_projection_does():
    result = methods.compute("projection", bam("gag"), {"values": [0.2383], "years": 3})
    assert column(result, "year") == [2020, 2021, 2022]
    assert column(result, "landings") == pytest.approx([162.3531, 228.5121, 319.4168], rel=1e-6)


@pytest.mark.parametrize("name", ["gag", "red_porgy"])
def test_every_year_of_the_files_projection_is_reproduced(name):
    theirs = raw(name).get("projection")
    f = theirs.get("F.proj").numbers().tolist()
    result = methods.compute("projection", bam(name), {"values": f, "years": len(f)})
    for key, field in {
        "ssb": "SSB",
        "recruits": "R",
        "landings": "L.klb",
        "discards": "D.klb",
    }.items():
        assert column(result, key) == pytest.approx(theirs.get(f"{field}.proj").numbers(), rel=1e-5)


def test_age_0_recruits_follow_the_files_projection():
    theirs, population = (
        raw("black_sea_bass").get("proj.t.series"),
        bam("black_sea_bass").population,
    )
    multipliers = theirs.get("R.proj").numbers()[:, None] / population.recruitment.r0
    stock = population.replicates(population.start()[:, None], multipliers)
    years = [stock.advance(np.array([f])) for f in theirs.get("F.proj").numbers()]
    assert population.first_year == 2022
    for key, field in (("spawning_biomass", "SSB.proj"), ("landings", "L.klb.proj")):
        ours = [getattr(year, key)[0] for year in years]
        assert ours == pytest.approx(theirs.get(field).numbers(), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "unit", "discards"),
    [
        ("gag", "1000 lb gutted", True),
        ("red_porgy", "1000 lb whole", True),
        ("tilefish", "1000 lb gutted", False),
        ("black_sea_bass_2015", "1000 lb", True),
    ],
)
def test_units_and_discards_come_from_the_file(name, unit, discards):
    assert (bam(name).population.catch_unit, bam(name).population.has_discards) == (unit, discards)


@pytest.mark.parametrize("name", ["gag", "tilefish", "red_porgy", "black_sea_bass"])
def test_the_demo_holds_the_files_values(name):
    example = examples.assessment(name)
    assert example.population == bam(name).population
    assert example.population.fleets
    assert example.past_biology == bam(name).past_biology
    ours, theirs = (one.stated.model_dump() for one in (example, bam(name)))
    for check in theirs["checks"]:  # its last digit depends on the processor
        check["recomputed"] = pytest.approx(check["recomputed"], rel=1e-13)
    assert ours == theirs
    assert "SEDAR" in example.credit


def test_a_file_in_tonnes_is_read_in_tonnes():
    assessment = edited("tilefish", (r"\.klb\b", ".mt"))
    assert assessment.population.catch_unit == "t gutted"
    assert assessment.stated.msy == 541.6234


def test_an_msy_in_another_unit_is_converted():
    assessment = edited(
        "tilefish", (r"msy\.klb = \S+,", "msy.mt = 245.6762,"), (r"msy\.klb", "msy.mt")
    )
    assert assessment.stated.msy == pytest.approx(541.6234, rel=1e-6)


def test_a_model_in_billions_of_fish_is_scaled_as_its_own_msy():
    assessment = edited(
        "tilefish",
        ('units.naa = "number fish"', 'units.naa = "billion fish"'),
        ('"1000 lb gutted"', '"1000s mt"'),
        (r"\.klb\b", ".mt"),
    )
    summary = methods.compute("reference-points", assessment).summary
    assert (summary["catch_unit"], summary["matches_file"]) == ("1000 t gutted", True)
    assert "Check this" in assessment.warnings[0]
    population = assessment.population
    landings = sum(fleet.f_shares[0] * fleet.gear[0][0].per_f()[0] for fleet in population.fleets)
    pooled = np.multiply(population.landings_selectivity, population.landings_weight)
    assert (population.fish_per_number, landings) == (1e9, pytest.approx(pooled, rel=1e-8))


def test_an_msy_that_is_off_by_a_power_of_ten_blames_the_units():
    assessment = edited("tilefish", (r"msy\.klb = \S+,", "msy.klb = 541623.4,"))
    assert "power of ten" in selfcheck.check(assessment).warnings[0]


def test_a_status_that_rests_on_f30_is_said_and_used_when_fmsy_is_on_the_edge():
    on_f30 = (r"\nmsst = \S+,", "\nmsst = 1.807999e+03,")
    assert any("rests on F30%" in w for w in selfcheck.check(edited("gag", on_f30)).warnings)
    result = methods.compute("pascl", edited("gag", on_f30, (r"\nFmsy = \S+,", "\nFmsy = 1,")))
    assert result.summary["f_limit"] == pytest.approx(0.2383, abs=1e-4)


def test_a_bias_correction_that_does_not_match_sigma_is_noticed():
    assessment = edited("tilefish", (r"BH\.biascorr = \S+,", "BH.biascorr = 1,"))
    assert any("average 120%" in w for w in selfcheck.check(assessment).warnings)


def test_whole_discards_are_never_added_to_gutted_landings():
    assessment = edited("gag", (r"gutwgt\.wgted\.D", "wholewgt.wgted.D"))
    assert not assessment.population.has_discards
    assert any(assessment.population.discard_selectivity)
    assert "cannot be added" in assessment.warnings[0]


def test_a_ricker_file_uses_bams_log_slope():
    model = edited("tilefish", (r"BH([.-])", r"Ricker\1")).population.recruitment
    biomass = 30.0
    expected = biomass / model.phi0 * math.exp(0.84 * (1 - biomass / (model.r0 * model.phi0)))
    assert model.recruits(np.array([biomass]))[0] == pytest.approx(expected)


def test_a_mismatch_is_a_warning_on_every_result():
    assessment = edited("tilefish", (r"BH\.steep = \S+,", "BH.steep = 0.6,"))
    for method in (m for m in methods.for_assessments() if not methods.get(m).why_not(assessment)):
        settings = {"rule": "pacific"} if method == "control-rule" else {}
        assert "Fmsy does not match" in methods.compute(method, assessment, settings).warnings[0]
    assert "do not agree" in methods.compute("reference-points", assessment).headline


def test_an_fmsy_on_the_grids_edge_is_replaced_by_a_proxy():
    result = methods.compute("pascl", edited("tilefish", (r"\nFmsy = \S+,", "\nFmsy = 3,")))
    assert any("edge" in warning for warning in result.warnings)
    assert any("F40%" in warning and "stands in" in warning for warning in result.warnings)
    assert result.summary["f_limit"] == pytest.approx(0.126, abs=0.003)  # the file's own F40


@pytest.mark.parametrize(
    ("replacement", "message"),
    [
        ((r"sel\.v\.wgted\.L", "other"), r"no sel.age\$sel.v.wgted.L"),
        ((r"N\.age\b(?!\.)", "other"), "no N.age for 2019"),
        ((r"BH\.R0", "other"), "recruitment model"),
        ((r"\nM = c\(\s*[^,]+", "\nM = c(NA"), r"a.series\$M is missing at age 1"),
        ((r"BH\.steep = \S+,", "BH.steep = 1.4,"), "steepness"),
    ],
)
def test_a_damaged_file_names_its_fault(replacement, message):
    with pytest.raises(InputError, match=message):
        edited("tilefish", replacement)


@pytest.mark.parametrize("share", [0.001, 0.1, 0.5, 0.9, 0.9999])
def test_a_cut_off_file_says_so(share):
    content = sample("bam/tilefish.rdat").read_bytes()
    with pytest.raises(InputError, match="cut off"):
        formats.read_assessment(content[: int(len(content) * share)])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_on_windows_reads_the_same(encoding):
    text = sample("bam/tilefish.rdat").read_text().replace("\n", "\r\n")
    assert formats.read_assessment(text.encode(encoding)) == bam("tilefish")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"%PDF-1.7\x00\x01\x02", "not an assessment file"),
        (b"Minutes of the meeting\nAll were present.\n", "not an assessment file"),
        (b'list(a = 1, b = "x")', "not the output of a BAM run"),
        (b"PK\x03\x04 and no more", "cannot be opened as a workbook"),
        (b'{"format": "catchlimit-assessment", "popul', "cut off"),
        (b'{"format": "catchlimit-assessment"}', "needs a population"),
    ],
)
def test_a_wrong_file_says_what_is_wrong(content, message):
    with pytest.raises(InputError, match=message):
        formats.read_assessment(content)
