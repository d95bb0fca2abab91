"""Units, fractions, and telling raw values from scores."""

import pytest

from catchlimit.errors import InputError
from tests.catchlimit.formats.test_score_sheets import read, stocks


def cells(stock):
    return stock.productivity | stock.sectors[0].scores


def column(heading, *given, **settings):
    """What is made of one column, beside raw values on both axes."""
    rows = [f'S{n},{0.1 * n},{20 * n},"{text}"' for n, text in enumerate(given, 1)]
    text = "\n".join([f'Stock,r,Vertical overlap,"{heading}"', *rows])
    return [
        score.value
        for stock in stocks(text, **settings)
        for key, score in cells(stock).items()
        if key not in ("r", "vertical_overlap")
    ]


@pytest.mark.parametrize(
    ("heading", "given", "expected"),
    [
        ("Max size (mm)", (180, 450), [18, 45]),
        ("maximum_size_mm", (180, 450), [18, 45]),
        ("Max size in mm raw", (180, 450), [18, 45]),
        ("Max size (mm, TL)", (180, 450), [18, 45]),
        ("Max size [cm TL]", (180, 450), [180, 450]),
        ("Max length (m)", (3.9, 3.8), [390, 380]),
        ("Max length (m)", (2, 3), [200, 300]),
        ("Max size (in)", (50, 100), [127, 254]),
        ("Age at maturity (months)", (12, 24), [1, 2]),
        ("Fecundity (millions of eggs)", (1.5, 2.3), [1.5e6, 2.3e6]),
        ("Fecundity (x1,000)", (40, 7), [40_000, 7000]),
        ("Natural mortality (M)", (0.1, 0.3), [0.1, 0.3]),
        ("k (yr⁻¹)", (0.1, 0.3), [0.1, 0.3]),
        ("M (per month)", (0.1, 0.05), [1.2, 0.6]),
        ("B/B0", (0.45, 1.05), [45, 105]),
        ("B/B0", (1.2, 1.05), [120, 105]),
        ("B/B0", (45, 105), [45, 105]),
        ("Spawner biomass (SSB/SSB0)", (0.45, 1.05), [45, 105]),
        ("Spawner biomass (% of B0)", (45, 105), [45, 105]),
        ("Spawner biomass fraction", (0.45, "105%"), [45, 105]),
        ("Spawner biomass (proportion)", (0.45, 1.05), [45, 105]),
        ("spawner_biomass_raw", (0.45, 0.2), [45, 20]),
        ("Areal overlap", ("0.5%", "2%"), [0.5, 2]),
    ],
)
def test_values_come_in_their_attributes_unit(heading, given, expected):
    assert column(heading, *given) == expected


@pytest.mark.parametrize(
    "heading",
    ["SSB (t)", "Spawning biomass kt", "SSB (B/Bmsy)", "Max size (kg)", "Fecundity (log eggs)"],
)
def test_a_unit_that_cannot_be_converted_is_refused(heading):
    with pytest.raises(InputError, match=r"is in “.*”, but .* is needed in"):
        column(heading, 250, 120)


def test_a_unit_is_nothing_to_a_column_of_scores():
    (stock,) = stocks("Stock,Max size (mm),SSB (t)\nA,2,3")
    assert [score.stored() for score in cells(stock).values()] == [{"score": 2}, {"score": 3}]


@pytest.mark.parametrize(
    ("heading", "given"),
    [
        ("Spawner biomass", (0.45, 1.1)),
        ("B/B0", (0.45, 0.3, 45)),
        ("Survival", (0.4, "60%")),
        ("Areal overlap", (0.9, 1.05, 1.1)),
    ],
)
def test_shares_that_could_be_either_are_asked_about(heading, given):
    with pytest.raises(InputError, match="could hold percentages or fractions"):
        column(heading, *given)


@pytest.mark.parametrize(("field", "expected"), [("fraction", [45, 110]), ("value", [0.45, 1.1])])
def test_the_user_settles_what_shares_are(field, expected):
    assert column("SSB", 0.45, 1.1, columns={"SSB": f"spawner_biomass.{field}"}) == expected


def test_raw_mortality_is_never_read_as_survival():
    with pytest.raises(InputError, match="runs the opposite way"):
        column("Discard mortality value", 90, 10)


def test_a_panels_mean_scores_are_not_raw_values():
    with pytest.raises(InputError, match=r"Row 2, column B \(r\): “1.33” is not a score. Round"):
        read("Stock,r,Max age,Max size,Morphology\nA,1.33,2.67,2,3\nB,1.67,2.33,2.2,3")
    with pytest.raises(InputError, match="“Max size” could hold scores or raw values"):
        column("Max size", 1.33, 2.67)


def test_scores_out_of_five_are_not_raw_values():
    with pytest.raises(InputError, match="“4” is not a score"):
        read("Stock,r,Max age,Max size,Morphology\nA,4,5,4,3\nB,5,4,4,3")


def test_small_values_with_no_telling_neighbours_are_a_close_call():
    reading = read("Stock,Age at maturity,Trophic level,F/M\nA,1,2.5,1\nB,3,3,1.5")
    assert sum("could hold scores or raw values" in text for text in reading.warnings) == 3


@pytest.mark.parametrize("heading", ["Max age", "Max size", "k", "M", "tmat", "Trophic level"])
def test_an_impossible_zero_is_refused(heading):
    with pytest.raises(InputError, match=r"Row 4, column D .*“0” must be .*Leave it empty"):
        column(heading, 4.2, 5.1, 0)


def test_a_row_of_scores_among_raw_values_draws_a_warning():
    reading = read("Stock,r,Max age,k,Morphology\nA,0.1,34,0.1,3\nB,2,3,2,3\nC,0.3,15,0.2,2")
    assert "Row 3, column B (r): this stock's productivity values" in reading.warnings[0]


def test_a_plainly_raw_column_may_stand_among_scores():
    first = stocks("Stock,Max age,r,k,Areal overlap,Morphology\nA,34,1,1,60,3\nB,12,2,2,20,2")[0]
    assert {key: (s.value, s.score) for key, s in cells(first).items()} == {
        "max_age": (34, 1), "r": (None, 1), "k": (None, 1),
        "areal_overlap": (60, 3), "morphology": (None, 3),
    }  # fmt: skip
