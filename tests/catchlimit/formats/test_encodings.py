"""A file in a legacy code page does not say which, so every reader that keeps names warns."""

import pytest

from catchlimit import formats, tables
from catchlimit.formats import past_limits, score_sheets

NAMES = {
    "cp1251": ["Минтай", "Треска тихоокеанская", "Палтус"],
    "cp932": ["スケトウダラ", "クロマグロ太平洋系群", "ポンソンビ"],  # ポ ends in the byte of “|”
    "gbk": ["大黄鱼", "太平洋鳕鱼", "中国对虾"],
    "cp950": ["黑鮪魚", "太平洋秋刀魚", "鬼頭刀"],
    "cp949": ["명태", "태평양 대구", "고등어"],
    "cp1253": ["Σαρδέλα", "Γαύρος", "Μπακαλιάρος"],
    "cp1252": ["Mérou", "Pez león", "Ærø été"],
}


def table(names, encoding):
    return "\n".join(["stock|catch", *(f"{name}|12.5" for name in names)]).encode(encoding)


@pytest.mark.parametrize("encoding", NAMES)
def test_names_come_out_right_with_a_warning(encoding):
    (sheet,) = tables.read(table(NAMES[encoding], encoding))
    assert sheet.rows[1:] == [[name, "12.5"] for name in NAMES[encoding]]
    assert f"“{NAMES[encoding][0]}”" in sheet.warning


def test_a_wrong_guess_shows_itself_and_keeps_the_numbers():
    (sheet,) = tables.read(table(["Łosoś", "Dorsz"], "cp1250"))
    assert "guessed to be Western European" in sheet.warning
    assert sheet.number(1, 1) == 12.5


@pytest.mark.parametrize(
    ("name", "encoding"), [("Минтай", "utf-8"), ("Mérou", "utf-16"), ("Cod – 40°N", "cp1252")]
)
def test_there_is_no_warning_where_no_letter_was_guessed(name, encoding):
    assert not tables.read(table([name], encoding))[0].warning


def test_each_reader_passes_the_warning_on():
    def saved(text):
        return text.replace("NAME", "Минтай").encode("cp1251")

    scores = {"a.csv": saved("stock,maximum age\nNAME,12")}
    for said in (
        formats.read_assessment(saved("year,stock,catch (t)\n2001,NAME,5\n2002,NAME,6")).warnings,
        past_limits.read("a.csv", saved("stock,year,ACL (t)\nNAME,2001,5")).notes,
        score_sheets.read(scores, score_sheets.ImportSettings()).warnings,
    ):
        assert any("Cyrillic" in sentence for sentence in said)
