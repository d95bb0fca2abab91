"""Sheets that state their own results. The shark is unproductive and exposed; the sprat is not."""

import pytest

from catchlimit import methods
from catchlimit.errors import InputError
from tests.catchlimit.formats.test_score_sheets import read, stocks

HEADINGS = "Stock,Max age,Fecundity,Areal overlap,Morphology"
PLAIN = f"{HEADINGS}\nShark,1,1.5,3,2\nSprat,3,2,1,2"
RISKS = f"{HEADINGS}\nShark,3,2.5,3,2\nSprat,1,2,1,2"  # 3 is low productivity


def with_results(text, *cells):
    return "\n".join(f"{a},{b}" for a, b in zip(text.splitlines(), cells, strict=True))


def turned(text):
    return "\n".join(
        map(",".join, zip(*(row.split(",") for row in text.splitlines()), strict=True))
    )


def disagreements(text):
    return [warning for warning in read(text).warnings if "disagrees" in warning]


# √(2.75² + 2.5²) = 3.72 and √(1.5² + 1.5²) = 2.12
FROM_ZERO = with_results(RISKS, "P,S,PSA score", "2.75,2.5,3.72", "1.5,1.5,2.12")


@pytest.mark.parametrize(
    "text",
    [
        FROM_ZERO,
        turned(FROM_ZERO),
        with_results(RISKS, "Overall risk value", "3.7", "2.1"),
        with_results(RISKS, "Vulnerability", "2.30", "0.71"),  # from (1, 1)
        with_results(RISKS, "Productivity,Vulnerability", "1.25,2.30", "2.5,0.71"),
    ],
)
def test_scores_are_reversed_where_the_sheets_results_prove_it(text):
    result = methods.compute("psa", {"f.csv": text.encode()})
    # √(1.75² + 1.5²) and √(0.5² + 0.5²)
    vulnerabilities = [row["vulnerability"] for row in result.tables["stocks"].rows]
    assert vulnerabilities == pytest.approx([2.3049, 0.7071], abs=1e-4)
    assert "3 means low productivity" in result.warnings[0]
    assert "were reversed" in result.warnings[1]


def test_only_the_results_that_differ_are_reported():
    (warning,) = disagreements(FROM_ZERO)
    assert "Shark (3.72 against our 2.30) and Sprat (2.12 against our 0.71)" in warning
    agreeing = with_results(PLAIN, "Productivity,Mean S score,V", "1.25,2.5,2.3", "2.5,1.5,0.7")
    assert (stocks(agreeing), disagreements(agreeing)) == (stocks(PLAIN), [])
    (warning,) = disagreements(agreeing.replace("2.5,1.5,0.7", "2.5,1.7,0.7"))
    assert "“Mean S score” disagrees with our susceptibility for Sprat (1.7 against" in warning


@pytest.mark.parametrize(
    "text",
    [
        FROM_ZERO.rpartition("\n")[0],
        with_results(RISKS, "PSA score", "3.31", "1.95"),
        with_results(RISKS, "Encounterability", "3", "1"),
        f"MSC pre-assessment\n{RISKS}",
        f"Productivity (1 = high; 3 = low)\n{RISKS}",
    ],
)
def test_weaker_signs_are_a_question(text):
    with pytest.raises(InputError, match="suggests that 3 means low productivity"):
        read(text)
    ages = [stocks(text, high_productivity_score=n)[0].productivity["max_age"] for n in (1, 3)]
    assert [age.score for age in ages] == [1, 3]


def test_a_title_that_agrees_with_the_framework_raises_no_question():
    assert stocks(f"1 = low productivity; 3 = high productivity\n{PLAIN}") == stocks(PLAIN)


def test_raw_values_words_and_susceptibility_are_never_reversed():
    text = "Stock,Max age raw,Fecundity,k,Morphology\nShark,40,low,10/20/70,3"
    (shark,) = stocks(text, high_productivity_score=1)
    assert {name: score.text for name, score in shark.productivity.items()} == {
        "max_age": "1",
        "fecundity": "1",
        "k": "70/20/10",
    }
    assert shark.sectors[0].scores["morphology"].score == 3


def test_raw_values_need_no_direction():
    text = "Stock,Max age,Areal overlap,PSA score\nShark,40,80,4.24\nSprat,5,10,1.41"
    assert [stock.productivity["max_age"].score for stock in stocks(text)] == [1, 3]
    assert "Shark (4.24 against our 2.83)" in disagreements(text)[0]
