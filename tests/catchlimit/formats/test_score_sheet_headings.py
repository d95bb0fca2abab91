"""Weights, qualifiers and names, under the headings that people give them."""

import pytest

from catchlimit import methods
from catchlimit.errors import InputError
from catchlimit.formats import score_sheets
from tests.catchlimit.formats.test_score_sheets import read, stocks

ATTRIBUTES = ("Max size", "Fecundity", "Areal overlap", "Morphology")


def indices(text):
    (row,) = methods.compute("psa", {"f.csv": text.encode()}).tables["stocks"].rows
    return row["productivity"], row["susceptibility"]


@pytest.mark.parametrize(
    "pair",
    [
        "{a} score,{a} score weight ({n})",
        "{a},Weight of {a}",
        "{a},Weighting for {a} score",
        "{a},{a} weighting factor",
        "{a},{a} attribute weight",
        "{a},w_{a}",
        "{a},W",
        "{a},Weight.{n}",
        "{a},Attribute weight (0-4)",
        "Mean {a},Score weight",
    ],
)
def test_a_weight_may_follow_each_score(pair):
    headings = ",".join(pair.format(a=a, n=n) for n, a in enumerate(ATTRIBUTES, 1))
    # (3 × 1 + 1 × 4)/5 and (1 × 1 + 3 × 3)/4
    assert indices(f"Stock,{headings}\nGag,3,1,1,4,1,1,3,3") == pytest.approx((1.4, 2.5))


@pytest.mark.parametrize(
    "text",
    [
        "Stock,Wt,Max size,Wt,Fecundity,Wt,Areal overlap,Wt,Morphology\nGag,1,3,4,1,1,1,3,3",
        "Stock,r (weight 1),k [w=4],Schooling (Wt: 1),Morphology (weight = 3)\nGag,3,1,1,3",
    ],
)
def test_a_weight_may_lead_its_score_or_stand_in_its_heading(text):
    assert indices(text) == pytest.approx((1.4, 2.5))


def test_a_lone_weight_is_asked_about_and_missing_weights_are_named():
    text = "Stock,r,Weight,k,Morphology\nGag,1,4,3,2"
    with pytest.raises(InputError, match="“Weight” could be the weight of Population growth"):
        read(text)
    reading = read(text, columns={"Weight": "r.weight"})
    assert reading.analyses[0].weights == {"r": 4}
    assert "none for Growth coefficient (k). The default is 2." in reading.warnings[-1]


@pytest.mark.parametrize(
    ("heading", "cell", "attribute", "value"),
    [
        ("Average maximum age", 40, "max_age", 40),
        ("Maximum observed age (yr)", 40, "max_age", 40),
        ("Max age (average)", 40, "max_age", 40),
        ("Max size mm mean", 450, "max_size", 45),
        ("Avg. max length (mm), raw", 450, "max_size", 45),
        ("Max size mm values observed", 450, "max_size", 45),
        ("Max size (mm) (weight 3)", 450, "max_size", 45),
        ("Mean M", 0.1, "natural_mortality", 0.1),
    ],
)
def test_a_qualifier_changes_neither_attribute_nor_unit(heading, cell, attribute, value):
    (gag,) = stocks(f'Stock,"{heading}",Areal overlap\nGag,{cell},60%')
    assert gag.productivity[attribute].value == value


@pytest.mark.parametrize("heading", ["Mean age", "Average size", "Fecundity weighted score"])
def test_another_quantity_is_left_out(heading):
    reading = read(f"Stock,r,{heading},Morphology\nGag,1,3,2")
    assert list(reading.analyses[0].stocks[0].productivity) == ["r"]
    assert f"left out: “{heading}”" in reading.warnings[0]


@pytest.mark.parametrize(
    ("files", "hint"),
    [
        (["Max age,Areal overlap\n34,62\n9,20"], ""),
        (["r,Morphology\n1,2"], ""),
        (["Max age,34,9\nMax size,85,32\nAreal overlap,62,20"], ""),
        (["Fishery,r,Morphology\nGag,1,2\nScamp,2,3"], r"“Fishery” \(read as fishery\)"),
        (["r,Morphology,Assessor\n1,2,Ann\n2,3,Bo"], "“Assessor”"),
        (["Notes,r,Morphology\nOld,1,2\nNew,2,3"], "“Notes”"),
        (["Stock,r\nGag,1\nScamp,2", "Morphology\n3\n3"], ""),
    ],
)
def test_a_sheet_with_no_names_is_refused_for_that_alone(files, hint):
    with pytest.raises(
        InputError, match=rf"^No \w+ of .* holds the names of the stocks.*{hint}\.$"
    ):
        read(*files)


def test_numbers_for_names_are_doubted():
    with pytest.raises(InputError, match=r"“Stock” holds numbers.* “Morphology” is empty"):
        read("Stock,r,k,Morphology\n1,2,3\n2,2,1")
    assert "“Stock” holds numbers" in read("Stock,r,Morphology\n101,2,3").warnings[0]


def test_names_and_weights_that_are_known_only_by_place_are_announced():
    reading = read("Fish,r,k,Morphology\nGag,1,2,3", "r,k\n4,1")
    assert reading.analyses[0].weights == {"r": 4, "k": 1}
    assert reading.warnings[:2] == [
        "“Fish” was taken to hold the names of the stocks.",
        "“file 1.csv” has no names of stocks, so its numbers were read as weights.",
    ]


def test_names_that_do_not_pair_up_are_named():
    reading = read("Stock,r\nGag,1\nScamp,2\nTilefish,1", "Stock,Morphology\nGAG,3\nScmap,1")
    assert reading.warnings[-2:] == [
        "In “file 0”, these names have productivity scores but match no name with susceptibility "
        "scores: “Scamp” (nearest: “Scmap”) and “Tilefish”.",
        "In “file 0”, these names have susceptibility scores but match no name with productivity "
        "scores: “Scmap” (nearest: “Scamp”).",
    ]


@pytest.mark.parametrize(("name", "is_partner"), [("Scmap", True), ("Cod", False)])
def test_a_misspelling_does_not_hide_the_file_beside_it(tmp_path, name, is_partner):
    (tmp_path / "p.csv").write_text("Stock,r\nGag,1\nScamp,2")
    (tmp_path / "s.csv").write_text(f"Stock,Morphology\nGag,3\n{name},1")
    warnings = methods.compute("psa", score_sheets.load([tmp_path / "p.csv"])).warnings
    assert any("(nearest: “Scamp”)" in warning for warning in warnings) == is_partner
