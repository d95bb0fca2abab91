"""A Result as a Word file and as a workbook."""

import io
import zipfile

import docx
import openpyxl
import pytest

from catchlimit import examples, methods
from catchlimit.render import export, images, word
from catchlimit.results import YEAR, Column, Result, Section, Table
from tests.catchlimit.reports import report

SITE = "https://example.org"
TYPED = "=1+1 <b> & $x$"


def as_word(result, title="Title", site=SITE):
    return docx.Document(io.BytesIO(word.to_docx(title, "Subtitle", result, site)))


def as_book(result, title="Title", site=SITE):
    return openpyxl.load_workbook(io.BytesIO(export.result_to_xlsx(title, "Sub", result, site)))


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def holding(*tables):
    named = {f"t{at}": table for at, table in enumerate(tables)}
    sections = [Section(title="S", tables=list(named))]
    return Result(
        method="m", settings={}, headline="H", summary={}, tables=named, sections=sections
    )


def test_a_link_is_kept_in_json_and_left_out_of_csv():
    result = report()
    assert result.document()["tables"]["steps"][0]["run"] == "/runs/12/"
    assert b"/runs/" not in export.to_csv(export.grid(result.tables["steps"]))


@pytest.mark.parametrize(
    "address", ["javascript:alert(1)", "//example.org", "file:///x", "/\\x", 3]
)
def test_only_a_path_or_web_address_is_a_link(address):
    assert report(address=address).tables["steps"].addresses(SITE)[0] == ["", "", ""]


def test_word_has_real_headings_lists_figures_and_a_footer():
    document = as_word(report())
    styled = [(p.style.name, p.text) for p in document.paragraphs]
    headings = [text for style, text in styled if style == "Heading 1"]
    assert headings == ["Limits", "Gag", "Assumptions"]
    assert styled.index(("Warning", "A newer assessment exists.")) < styled.index(
        ("Heading 1", "Limits")
    )
    assert {
        ("Normal", "Second paragraph."),
        ("List Bullet", "Another item"),
        ("Caption", "Figure 1. From OFL to ACT"),
        ("Table Note", "A note on Gag."),
    } <= set(styled)
    assert "ABC 10,310" in document.inline_shapes[0]._inline.docPr.get("descr")
    page = document.sections[0]
    assert (page.page_width.inches, page.page_height.inches) == (8.5, 11)
    assert page.footer.paragraphs[0].text.startswith("Title\tPage")
    assert document.core_properties.author == "CatchLimit"


def test_one_year_is_singular():
    t_min = Column(key="t_min", label="Tmin", unit="years", style="plain")
    result = holding().model_copy(update={"summary": {"t_min": 1}, "key_figures": [t_min]})
    assert "Tmin: 1 year" in [paragraph.text for paragraph in as_word(result).paragraphs]


def test_a_word_table_has_the_pages_numbers_and_links():
    result = report()
    table = as_word(result).tables[0]
    assert cells(table) == [
        ["Step", "Catch\n(thousand lb)", "Reason"],
        *result.tables["steps"].formatted(),
    ]
    assert "tblHeader" in table.rows[0]._tr.xml
    linked = table.cell(1, 1).paragraphs[0]
    assert (linked.style.name, linked.hyperlinks[0].url) == ("Table Number", f"{SITE}/runs/12/")


def test_a_wide_table_is_split_with_what_names_each_row():
    numbers = [Column(key=f"c{at}", label=f"C{at}") for at in range(20)]
    columns = [YEAR, Column(key="sector", label="Sector", style="text"), *numbers]
    rows = [
        {"year": 2026, "sector": sector} | {c.key: 1e6 + at for at, c in enumerate(numbers)}
        for sector in ("Trawl", "Sport")
    ]
    parts = [cells(table) for table in as_word(holding(Table.of("W", columns, rows))).tables]
    assert len(parts) > 1
    assert all(part[2][:2] == ["2026", "Sport"] for part in parts)
    assert [text for part in parts for text in part[2][2:]] == [
        f"{1_000_000 + at:,}" for at in range(20)
    ]


def test_the_ofls_curve_is_shaded_only_up_to_the_abc():
    result = methods.compute("ofl-abc", examples.assessment("gag"), {"p_star": 0.3})
    risk = next(section.risk_explorer for section in result.sections if section.risk_explorer)
    (shade,) = images.draw(*word._risk_chart(risk, result.tables)).axes[0].collections
    assert shade.get_paths()[0].vertices[:, 0].max() == pytest.approx(result.summary["abc"])


def test_the_workbook_has_words_first_then_real_numbers():
    book = as_book(report())
    assert book.sheetnames == ["Summary", "Steps", "Gag", "Scores"]
    said = {cell.value for cell in book["Summary"]["A"]}
    assert {"Second paragraph.", "• Another item", "• A newer assessment exists."} <= said
    steps, risk = book["Steps"], book["Gag"]
    assert (steps["B2"].value, steps.freeze_panes) == ("Catch (thousand lb)", "A3")
    assert (steps["B3"].value, steps["B3"].number_format) == (12450.4, "#,##0")
    assert steps["B3"].hyperlink.target == f"{SITE}/runs/12/"
    assert (risk["A3"].number_format, risk["C3"].number_format) == ("General", "#,##0.0%")
    assert (risk["C4"].value, risk["C4"].number_format) == (1e-5, '"<0.1%"')
    assert risk["D3"].value == "not known"


def test_sheet_names_suit_excel():
    titles = ["Summary", "History", "a/b?", "'", "x" * 40, "X" * 40]
    result = holding(*(Table.of(title, [YEAR], []) for title in titles))
    names = as_book(result).sheetnames
    assert names[1:5] == ["Summary (2)", "History (2)", "a b", "Table"]
    assert len({name.lower() for name in names}) == 7
    assert max(map(len, names)) <= 31
    assert len(as_word(result).tables) == 6


def test_typed_text_stays_text():
    typed = f"{TYPED}\x00\x1b\uffff"
    document = as_word(report(typed), typed)
    assert document.paragraphs[0].text == document.tables[1].cell(1, 1).text == TYPED
    content = export.result_to_xlsx(typed, typed, report(typed), SITE)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    assert openpyxl.load_workbook(io.BytesIO(content)).worksheets[2]["B3"].value == TYPED


def test_with_no_site_a_file_has_no_links():
    assert as_book(report(), site="")["Steps"]["B3"].hyperlink is None
    assert not as_word(report(), site="").tables[0].cell(1, 1).paragraphs[0].hyperlinks
