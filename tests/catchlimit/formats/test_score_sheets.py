import pytest

from catchlimit import methods
from catchlimit.errors import InputError
from catchlimit.formats import score_sheets
from catchlimit.formats.score_sheets.writing import score_table
from catchlimit.render import export
from catchlimit.tables import bundles
from catchlimit.vulnerability.analysis import Sector
from tests.catchlimit.vulnerability.builders import LENFEST, PATRICK, analysis, scores, stock

ROWS = [
    ["Stock", "Maximum age", "M", "Age at maturity", "Areal overlap", "Morphology"],
    ["Cod", 2, 2, 1.5, 3, 2],
    ["Skate", 1, 1, 1, 2, None],
    ["Herring", 3, 3, 2, 1, 1],
]
TEXT = export.to_csv(ROWS).decode()


def read(*contents, **settings):
    files = {
        f"file {n}.csv": c.encode() if isinstance(c, str) else c for n, c in enumerate(contents)
    }
    reading = score_sheets.read(files, score_sheets.ImportSettings.parse(settings))
    reading.problems.raise_any()
    return reading


def stocks(*contents, **settings):
    return read(*contents, **settings).analyses[0].stocks


def test_stocks_may_be_rows_or_columns_under_a_title():
    turned = [["Our scores"], [], *zip(*ROWS, strict=True)]
    assert stocks(export.to_csv(turned)) == stocks(TEXT)
    assert stocks(export.to_xlsx({"Notes": [["Agreed in May"]], "Scores": turned})) == stocks(TEXT)
    assert stocks(TEXT.replace("Stock", "")) == stocks(TEXT)
    assert [s.productivity["age_at_maturity"].score for s in stocks(TEXT)] == [1.5, 1, 2]


def test_two_files_of_one_axis_each_merge_side_by_side_or_zipped():
    halves = [export.to_csv(r[:4] for r in ROWS), export.to_csv(r[:1] + r[4:] for r in ROWS)]
    assert (
        stocks(*halves)
        == stocks(bundles.pack(dict(zip("ab", halves, strict=True))))
        == stocks(TEXT)
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Skate,1,", "Skate,4,", r"Row 3, column B \(Maximum age\): “4” is not a score"),
        ("Skate,1,", "Skate,22,", r"Row 3, column B \(Maximum age\): “22” is not a score"),
        ("Skate,1,", "Skate,high,", r"Row 3, column B \(Maximum age\): “high” is not a word known"),
        ("Herring", "cod", r"Row 4, column A \(Stock\): “cod” repeats Row 2, column A"),
        ("Herring", "", r"Row 4, column A \(Stock\) is empty"),
        ("Cod,2,2,1.5", "Cod,2,2,1,5", "Row 2, column G has no heading"),
        (",M,", ",tmax,", "both hold max_age.score"),
    ],
)
def test_a_fault_is_named_by_row_and_column(old, new, message):
    with pytest.raises(InputError, match=message):
        read(TEXT.replace(old, new))


def test_a_fault_in_a_turned_table_has_its_real_place():
    with pytest.raises(InputError, match=r"Row 2, column C \(Maximum age\)"):
        read(export.to_csv(zip(*ROWS, strict=True)).decode().replace("age,2,1", "age,2,4"))


def test_a_4_is_four_years_among_raw_values():
    reading = read(
        "stock,tmax,m,tmat,troph,b_over_b0,area_over\nA,4,0.9,2,4.1,0.3,20\nB,34,0.1,3,3,0.5,60"
    )
    first = reading.analyses[0].stocks[0]
    assert {key: s.score for key, s in first.productivity.items()} == {
        "max_age": 3, "natural_mortality": 3, "age_at_maturity": 2, "trophic_level": 1,
    }  # fmt: skip
    assert first.sectors[0].scores["spawner_biomass"].value == 30
    assert "“tmat” could hold scores or raw values" in reading.warnings[0]
    assert "0.5 was read as 50%" in reading.warnings[1]


def test_mortality_is_never_read_as_survival():
    with pytest.raises(InputError, match=r"Post release mortality.*is not a score"):
        read("stock,r,areal overlap,Post release mortality\nA,2,60,80\nB,2,10,90")


def test_the_user_can_correct_a_column_and_teach_a_word():
    text = TEXT.replace("Morphology", "Shape").replace("3,2\r", "3,spiny\r")
    assert "“Shape”" in read(text).warnings[0]
    assert stocks(text, columns={"shape": "morphology"}, words={"Spiny": 2}) == stocks(TEXT)
    assert (
        stocks(TEXT, columns={"Maximum age": "max_age.value"})[1].productivity["max_age"].score == 3
    )


def test_quality_weights_and_chances_come_with_the_scores():
    (found,) = read("stock,r,DQ,k,DQ,morphology\nWeight,4,,1,,\nCod,1,2,20/50/30,3,high").analyses
    assert found.weights == {"r": 4, "k": 1}
    assert found.stocks[0].productivity == scores(
        {"r": {"score": 1, "quality": 2}, "k": {"probabilities": (20, 50, 30), "quality": 3}}
    )


def test_a_sheet_of_one_stock_lists_its_attributes():
    text = "Attribute,Weight,Attribute score,Data quality score\n"
    text += "r,4,2,1\nMaximum age,2,1,3\nMorphology,2,3,2"
    (cod,) = stocks(text, stock="Cod")
    assert (
        cod.name,
        cod.productivity["max_age"].quality,
        cod.sectors[0].scores["morphology"].score,
    ) == ("Cod", 3, 3)


def test_a_row_repeats_only_when_fishery_sector_stock_and_species_all_match():
    text = "fishery,sector,stock,scientific name,r,morphology\n" + "\n".join(
        [
            "F,Trawl,Skates,Raja a,1,3",
            "F,Line,Skates,Raja a,,2",
            "F,Line,Skates,Raja b,2,2",
            "G,Line,Skates,Raja a,3,1",
        ]
    )
    rows = methods.compute("psa", {"f": text.encode()}).tables["stocks"].rows
    assert [(row["productivity"], row["susceptibility"]) for row in rows] == [
        (1, 3),
        (1, 2),
        (2, 2),
        (3, 1),
    ]
    with pytest.raises(InputError, match=r"Row 3, column E \(r\) differs from row 2.*every sector"):
        read(text.replace("Raja a,,2", "Raja a,2,2"))


def test_a_row_of_averages_is_no_stock():
    reading = read(TEXT + "Average,2,2,1.5,2,1.5")
    assert reading.analyses[0].stocks == stocks(TEXT)
    assert "Row 5, column A (Stock) is a summary" in reading.warnings[-1]


def test_two_chances_of_three_are_refused():
    with pytest.raises(InputError, match=r"column C \(r p2\): a chance is missing"):
        read("stock,r p1,r p2,r p3,morphology\nCod,1,,3,2")


def test_weights_must_be_the_same_for_every_stock():
    with pytest.raises(InputError, match=r"Row 3, column C \(r weight\) differs"):
        read("stock,r,r weight,morphology\nA,1,2,3\nB,1,4,3")


@pytest.mark.parametrize("text", ["year,catch\n2020,5", "stock,r,morphology\n", "just words"])
def test_a_file_with_no_scores_is_refused(text):
    with pytest.raises(InputError, match=r"No (column|stock)"):
        read(text)


CUSTOM = PATRICK.copied("Our own").model_copy(update={"susceptibility_combination": "product"})


@pytest.mark.parametrize("framework", [PATRICK, LENFEST, CUSTOM])
@pytest.mark.parametrize("write", [export.to_csv, lambda rows: export.to_xlsx({"Scores": rows})])
def test_our_own_export_reads_back_unchanged(framework, write):
    first, second = (framework.on(axis)[0].key for axis in ("productivity", "susceptibility"))
    evidence = {"quality": 3, "source": "-", "note": 'A "note", with; marks, 1,234 and é'}
    productivity = {
        first: {"score": 3, **evidence},
        "fecundity": {"probabilities": (1 / 4, 2, 0.3)},
    }
    if framework is not LENFEST:
        productivity |= {"max_age": {"score": 1.5, "value": 1.234}, "k": {"quality": 5}}
    sectors = [
        Sector(name="Trawl", landings=1234.5, is_target=True, scores=scores({second: 2.5})),
        Sector(name="=Line", is_target=False, stated_quality=2.4),
    ]
    one = stock(productivity, {}, "=1+1").model_copy(
        update={"sectors": sectors, "overfished_before": False}
    )
    weights = {attribute.key: 2 for attribute in framework.attributes} | {first: 0.5}
    original = analysis(
        one,
        stock({}, {}, "Unscored"),
        framework=framework,
        weights=weights,
        thresholds=[1.5, 2],
        notes="Two  spaces.",
    )
    assert read(write(score_table(original))).analyses == [original]
