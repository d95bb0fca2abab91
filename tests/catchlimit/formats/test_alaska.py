import pytest

from catchlimit import formats, methods
from catchlimit.errors import InputError, SettingsError
from catchlimit.inputs import selfcheck
from catchlimit.tables import bundles
from tests.catchlimit import alaska
from tests.catchlimit.alaska import SETUP, catches, data, files, read
from tests.samples import sample


@pytest.mark.parametrize(
    ("folder", "names", "unfished"),
    [
        ("goa_pop_2023", ["setup.dat", "spp_catch.dat", "goa_pop.dat"], 343_618),
        ("bsai_atka_2022", ["spm.dat", "amak.prj"], 280_456),
        ("bsai_plaice", ["spm.dat", "bsai_akp.dat"], 573_174),
    ],
)
def test_a_real_run_from_any_of_its_files_or_a_zip_of_its_folder(folder, names, unfished):
    folder = sample(f"alaska/{folder}")
    zipped = bundles.pack({f"run/{path.name}": path.read_bytes() for path in folder.iterdir()})
    whole = formats.read_files({"run.zip": zipped})
    assert all(formats.load_assessment(folder / name) == whole for name in names)
    assert whole.model.unfished_biomass() == pytest.approx(unfished, abs=0.5)
    checked = selfcheck.check(whole)
    assert (checked.agrees, len(checked.comparisons)) == (True, 3)
    assert (whole.catch_unit, len(whole.warnings)) == ("t", 1)


def test_other_methods_take_the_catches_as_interim_years_and_b35_as_the_target():
    atka = formats.load_assessment(sample("alaska/bsai_atka_2022/spm.dat"))
    rows = methods.compute("projection", atka, {"years": 1}).tables["years"].rows
    assert [row["catch"] for row in rows[:3]] == pytest.approx([66_481, 83_800, 73_495])
    rule = {"rule": "groundfish-tier-3", "interim_until": 2022, "years": 1}
    assert methods.compute("control-rule", atka, rule).summary["abc"] == pytest.approx(
        98_588, abs=2
    )
    assert "98,160 t" in methods.compute("rebuilding", atka, {"replicates": 100}).headline


def test_two_sexes_and_two_fisheries_against_plain_arithmetic():
    stock = read(files())
    row = methods.compute("projection", stock, {"basis": "f", "values": [0.3], "years": 1})
    first, second = row.tables["years"].rows[:2]
    catch, _, numbers = alaska.year(alaska.NUMBERS, first["f"])
    assert catch == pytest.approx(2000)
    assert (second["catch"], second["ssb"]) == pytest.approx(alaska.year(numbers, 0.3)[:2])
    assert stock.model.unfished_biomass() == pytest.approx(alaska.settled(0))
    assert stock.model.fleet_names == ["Fishery 1", "Fishery 2"]


@pytest.mark.parametrize("tier", ["", "3\n"])
@pytest.mark.parametrize("bounds", [False, True])
def test_the_older_layouts_hold_the_same_stock(tier, bounds):
    texts = {"a": SETUP.format(tier=tier), "b": catches(bounds=bounds), "stock.dat": data()}
    older, usual = read(texts), read(files())
    assert (older.population, older.schedule) == (usual.population, usual.schedule)
    assert older.stated.tier_3.scenario_4_spr == (60 if bounds else None)


def test_the_layout_tells_whether_two_sexes_recruits_are_doubled():
    def recruits(settings=None, **changes):
        return read(files(**changes), settings).model.recruitment.r0 / 1000

    assert (recruits(male_rows=1), recruits(male_rows=0)) == (18_000, 9000)
    assert recruits({"listed_recruits": "both"}) == 9000
    assert recruits({"listed_recruits": "females"}, male_rows=2) == 18_000
    with pytest.raises(SettingsError, match="listed_recruits: This layout"):
        recruits(male_rows=2)
    assert "doubles B40%" in read(files(recruits=[12_000, 24_000, 18_000])).warnings[1]


def test_a_stock_too_small_for_tonnes_is_in_thousands_until_corrected():
    texts = files([2], scale=0.001, recruits=[6, 12, 9])
    assert read(texts).catch_unit == "1000 t"
    corrected = read(texts, {"correct_unit": "t"})
    assert (corrected.catch_unit, corrected.spawning_unit, len(corrected.warnings)) == ("t", "t", 1)
    assert "is far from" in read(files([2])).warnings[1]


def test_one_of_several_stocks():
    names = ("data/one.dat", "data\\two.dat")
    texts = {"spm.dat": SETUP.format(tier="3\n") + catches(names=names), "two.dat": data(prey=1)}
    assert read(texts).stated.tier_3.sea_lion_prey
    with pytest.raises(SettingsError, match=r"one\.dat or two\.dat"):
        read(texts := texts | {"one.dat": data()})
    assert not read(texts, {"stock_file": "one.dat"}).stated.tier_3.sea_lion_prey


def test_files_are_found_in_the_data_folder_and_from_it(tmp_path):
    (tmp_path / "data").mkdir()
    texts = {"setup.dat": SETUP.format(tier=""), "data/stock.dat": data()}
    texts["spp_catch.dat"] = catches(names=["data/stock.dat"])
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    assert [formats.load_assessment(tmp_path / name) for name in texts] == [read(files())] * 3
    (tmp_path / "other.dat").write_text(data(prey=1))
    named = formats.load_assessment(tmp_path / "other.dat")
    assert named.stated.tier_3.sea_lion_prey
    assert "names stock.dat as the stock's data file, but other.dat was given" in named.warnings[1]


@pytest.mark.parametrize(
    ("given", "missing"),
    [
        (["spm.dat"], "needs the stock's data file, which it names as stock.dat"),
        (["stock.dat"], "needs spm.dat, or else setup.dat and spp_catch.dat"),
        (["setup.dat"], "needs spp_catch.dat, and the stock's data file"),
        (["spp_catch.dat"], "needs setup.dat, and the stock's data file, stock.dat"),
        (["setup.dat", "stock.dat"], "needs spp_catch.dat. Give"),
    ],
)
def test_what_is_missing_is_named(given, missing):
    texts = files() | {"setup.dat": SETUP.format(tier=""), "spp_catch.dat": catches()}
    with pytest.raises(InputError, match=missing):
        read({name: texts[name] for name in given})


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("stock.dat", "0.3 0.3 0.3 0.3", "0.3 NA 0.3 0.3", "“NA” in line 14 for natural mortality"),
        ("stock.dat", "0.3 0.3 0.3 0.3", "0.3 0.3 0.3", "stock.dat has .* missing or extra"),
        ("stock.dat", "6000 12000", "6000 0", "“0” in line 29 for recruitment"),
        ("stock.dat", "0.4\n0.35", "0.3\n0.35", "would put the ABC above the OFL"),
        ("spm.dat", "2030 2000", "2030", "spm.dat ends before catch 1 of 1"),
    ],
)
def test_a_fault_is_placed(name, old, new, words):
    texts = files()
    with pytest.raises(InputError, match=words):
        read(texts | {name: texts[name].replace(old, new)})


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2030 2000", "2031 2000", "labelled 2031, but the run starts in 2030"),
        ("2030 2000", "2030 2000\n2031 900", "more catches than the 1"),
        ("2 1 0 0.0", "2 2 0 0.0", "stock-recruit curve"),
        ("run\n3", "run\n1", "Tier 1"),
    ],
)
def test_what_is_not_followed_is_said(old, new, words):
    texts = files()
    assert words in read(texts | {"spm.dat": texts["spm.dat"].replace(old, new)}).warnings[1]


def test_output_from_other_inputs_is_a_mismatch():
    stale = read(files() | {"percentiles.out": "\nSB0 SB40 SB35 MeanRec\n50000 20000 17500 9\n"})
    assert "B100% does not match" in selfcheck.check(stale).warnings[0]


def test_a_lost_line_is_refused_or_warned_of_unless_it_changes_nothing():
    refused, whole = 0, read(texts := files())
    for name, text in texts.items():
        rows = text.splitlines()
        for at in range(len(rows)):
            try:
                stock = read(texts | {name: "\n".join(rows[:at] + rows[at + 1 :])})
            except InputError:
                refused += 1
            else:
                assert stock.warnings[1:] or stock.model == whole.model
    assert refused >= 40
