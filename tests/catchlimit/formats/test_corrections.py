"""A corrected unit changes every label and no number, in every format."""

import json

import pytest

from catchlimit import cli, examples, formats, methods
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from tests.fixtures import numbers_in
from tests.samples import sample

SMBKC = "gmacs/SMBKC_20250717/Gmacsall.out"
SAMPLES = [
    *(SMBKC, "gmacs/TannerCrab_20250127/Gmacsall.out", "bam/gag.rdat", "bam-ensemble"),
    *("ss3/china_N_2019", "ss3/petrale2023", "asap/GOMH_000.rdat", "agepro/Example2.INP"),
    "catch/catch_cowcod_1900_2008.csv",
]
TYPED = {"first_year": 2030, "catch_unit": "t"}
WRITTEN = {
    "own format": examples.content("gag.json"),
    "OFL table": b"year,OFL (t),cv\n2030,1200,0.5\n",
    "catches": b"year,catch (t)\n2001,5\n2002,6\n",
    "logistic": json.dumps(
        {"format": "catchlimit-logistic", "r": 0.4, "capacity": 1e4, "biomass": 3000, **TYPED}
        | {"biomass_cv": 0.3}
    ).encode(),
    "biomass": json.dumps(
        {"format": "catchlimit-biomass", "natural_mortality": 0.2, "given_as": "draws", **TYPED}
        | {"draws": [[5000 + 10 * n, 0.3 + n / 1000] for n in range(30)]}
    ).encode(),
}


def assert_only_labels_differ(plain, corrected):
    stored = (Assessment.parse(one.model_dump()).model_dump() for one in (plain, corrected))
    assert dict(numbers_in(next(stored))) == dict(numbers_in(next(stored)))
    assert corrected.catch_unit == "kg" != plain.catch_unit
    assert (corrected.ofl or corrected).catch_unit == "kg"
    assert plain.catch_unit not in {check.unit for check in corrected.stated.checks}
    before, after = (methods.import_check(one).document() for one in (plain, corrected))
    assert after["summary"].get("matches_file") == before["summary"].get("matches_file")
    assert any(text.startswith("The unit was corrected") for text in after["warnings"])


@pytest.mark.parametrize("name", SAMPLES)
def test_a_models_file(name):
    plain = formats.load_assessment(sample(name))
    corrected = formats.load_assessment(sample(name), settings={"correct_unit": "kg"})
    assert_only_labels_differ(plain, corrected)


@pytest.mark.parametrize("name", WRITTEN)
def test_a_table_or_a_form(name):
    files = {name: WRITTEN[name]}
    corrected = formats.read_files(files, {"correct_unit": "kg"})
    assert_only_labels_differ(formats.read_files(files), corrected)


def test_the_blue_king_crab_label_is_doubted_until_it_is_corrected():
    plain = " ".join(formats.load_assessment(sample(SMBKC)).warnings)
    assert "1000 t, is probably wrong: it makes one of the largest crab weigh 1,931 kg" in plain
    corrected = formats.load_assessment(sample(SMBKC), settings={"correct_unit": "t"})
    warnings = " ".join(corrected.warnings)
    assert "the OFL would be 141.6 t," in warnings
    assert "probably wrong" not in warnings


@pytest.mark.parametrize(
    ("settings", "spawning_unit"),
    [
        ({"correct_unit": "t"}, "t of mature males"),
        ({"correct_unit": "t whole"}, "t of mature males"),
        ({"correct_unit": "1000 fish"}, "1000 t of mature males"),
        ({"correct_spawning_unit": "kg"}, "kg of mature males"),
    ],
)
def test_spawning_biomass_follows_a_weight_that_it_shares(settings, spawning_unit):
    assert formats.load_assessment(sample(SMBKC), settings=settings).spawning_unit == spawning_unit


def test_spawning_biomass_in_a_unit_of_its_own_stays():
    files = {"gag.json": WRITTEN["own format"]}
    assert formats.read_files(files, {"correct_unit": "lb gutted"}).spawning_unit == "t"


def test_the_files_own_unit_changes_nothing():
    files = {"ofl.csv": WRITTEN["OFL table"]}
    assert formats.read_files(files, {"correct_unit": "t"}) == formats.read_files(files)


@pytest.mark.parametrize("settings", [{"correct_unit": "tons"}, {"correct_spawning_unit": "t"}])
def test_a_correction_that_cannot_apply_names_its_setting(settings):
    with pytest.raises(SettingsError) as refusal:
        formats.read_files({"catches.csv": WRITTEN["catches"]}, settings)
    assert refusal.value.problems.keys() == settings.keys()


def test_compute_takes_the_correction():
    settings = json.dumps({"correct_unit": "t", "p_star": 0.4})
    result = json.loads(cli.compute("ofl-abc", [str(sample(SMBKC))], settings))
    assert result["summary"]["catch_unit"] == "t"
    assert result["tables"]["years"][0]["ofl"] == pytest.approx(129.455, abs=0.001)
    assert any(text.startswith("The unit was corrected") for text in result["warnings"])
