"""Write a Result as a Word document for a briefing book, on US Letter paper."""

import io
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from catchlimit import display
from catchlimit.characters import printable
from catchlimit.charts import Chart, Mark
from catchlimit.render.export import MARK_FILLS, links, marked
from catchlimit.results import (
    CellMark,
    Column,
    Result,
    RiskExplorer,
    Section,
    Table,
    Titled,
    column_groups,
)

TEXT_WIDTH = 468  # points: 6.5 inches, between margins of one inch
TALLEST_FIGURE = 400
TABLE_TYPE = 9
CHARACTER = 0.66 * TABLE_TYPE  # a digit of a wide font, so that no number breaks in the reader's
CELL_PADDING, TIGHT_PADDING = 12, 6
NARROWEST_PROSE, LONGEST_WORD, WIDEST_PROSE = 20, 24, 60  # characters
SHORTEST_WRAP = 10  # characters, for names in a table that would otherwise be split
MOST_ROWS_KEPT_TOGETHER = 16
INK, QUIET, LINK, RULE, HEADING_FILL = "14365A", "4A545E", "0B5CAD", "C3CAD1", "E8EEF4"


class _Cell(NamedTuple):
    text: str
    address: str = ""
    mark: CellMark | None = None


def to_docx(title: str, subtitle: str, result: Result, site: str = "") -> bytes:
    """`site`, such as "https://example.org", goes before each link's address."""
    return bound([Titled(title, subtitle, result)], site)


def bound(chapters: Sequence[Titled], site: str = "") -> bytes:
    """Each starts a page. The first gives the document its title."""
    writer = _Writer(chapters[0].title, site)
    for chapter in chapters:
        heading = writer.paragraph(chapter.title, "Title")
        if chapter is not chapters[0]:
            heading.paragraph_format.page_break_before = True
            heading._p.pPr.append(_xml('<w:outlineLvl w:val="0"/>'))  # for Word's list of headings
        _write_result(writer, chapter.subtitle, chapter.result)
    out = io.BytesIO()
    writer.document.save(out)
    return out.getvalue()


def _write_result(writer: "_Writer", subtitle: str, result: Result) -> None:
    if subtitle:
        writer.paragraph(subtitle, "Subtitle")
    writer.paragraph(result.headline, "Headline")
    for column, number in result.written_figures():
        unit = "" if result.summary[column.key] is None else result.unit_after(column)
        line = writer.paragraph(f"{column.label}: ", "List Bullet")
        line.add_run(printable(f"{number} {unit}".strip())).bold = True
    if count := len(result.warnings):
        writer.paragraph(f"{count} warning{'s' * (count > 1)}", "Warning Heading")
        for warning in result.warnings:
            writer.paragraph(warning, "Warning")
    for section in result.sections:
        writer.section(section, result.tables)
    if result.assumptions:
        writer.section(Section(title="Assumptions", items=result.assumptions), {})


class _Writer:
    def __init__(self, title: str, site: str) -> None:
        import docx  # slow to import, and seldom needed

        self.document: Any = docx.Document()
        self.site = site
        self.counts = {"Figure": 0, "Table": 0}
        self.style_ids: dict[str, str] = {}
        _set_styles(self.document.styles)
        self._set_page(title)
        properties = self.document.core_properties
        properties.title, properties.comments = printable(title)[:255], ""
        properties.author = properties.last_modified_by = "CatchLimit"
        properties.created = properties.modified = datetime.now(UTC)

    def _set_page(self, title: str) -> None:
        page = self.document.sections[0]
        page.page_width, page.page_height = _points(612), _points(792)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _points(72)
        footer = page.footer.paragraphs[0]
        line = " ".join(printable(title).split())
        footer.add_run(f"{line if len(line) <= 85 else line[:85] + '…'}\tPage ")
        _add_field(footer, "PAGE", "1")

    def paragraph(self, text: str, style: str = "Normal") -> Any:
        if style not in self.style_ids:  # looking one up by its name is slow
            self.style_ids[style] = self.document.styles[style].style_id
        paragraph = self.document.add_paragraph(printable(text))
        if style != "Normal":
            paragraph._p.style = self.style_ids[style]
        return paragraph

    def section(self, section: Section, tables: Mapping[str, Table]) -> None:
        self.paragraph(section.title, "Heading 1")
        written = [self.paragraph(text) for text in section.paragraphs]
        if len(written) == 1 and (section.charts or section.tables):  # it introduces them
            written[0].paragraph_format.keep_with_next = True
        for item in section.items:
            self.paragraph(item, "List Bullet")
        # Paper has no sliders, so an explorer is drawn as its page first shows it.
        if explorer := section.explorer:
            self.figure(_held_at(explorer.chart, explorer.sliders, tables), tables)
        if section.risk_explorer:
            self.figure(*_risk_chart(section.risk_explorer, tables))
        for chart in section.charts:
            self.figure(chart, tables)
        for name in section.tables:
            self.table(tables[name])

    def caption(self, kind: str, text: str) -> None:
        self.counts[kind] += 1
        paragraph = self.paragraph(f"{kind} ", "Caption")
        _add_field(paragraph, rf"SEQ {kind} \* ARABIC", str(self.counts[kind]))
        paragraph.add_run(printable(f". {text}"))

    def figure(self, chart: Chart, tables: Mapping[str, Table]) -> None:
        from catchlimit.render import images  # slow to import

        self.caption("Figure", chart.title)
        png = io.BytesIO(images.image(chart, tables, titled=False))
        picture = self.paragraph("", "Figure").add_run().add_picture(png, _points(TEXT_WIDTH))
        shrink = min(1, _points(TALLEST_FIGURE) / picture.height)
        picture.width, picture.height = int(picture.width * shrink), int(picture.height * shrink)
        picture._inline.docPr.set("descr", printable(images.description(chart, tables)))

    def table(self, table: Table) -> None:
        self.caption("Table", table.title)
        blocks, texts = table.blocks(), marked(table)
        rows = zip(texts, links(table, self.site), table.cell_marks(), strict=True)
        # On paper a block's name goes above it, which leaves the width to the numbers.
        names, skipped = {first: texts[first][0] for first in blocks}, int(bool(blocks))
        cells = [list(map(_Cell, *row))[skipped:] for row in rows]
        columns, texts = table.columns[skipped:], [row[skipped:] for row in texts]
        tight = table.is_grouped or bool(table.marks)  # it is read across, so it should stay whole
        needs = [_needs(c, [row[at] for row in texts], tight) for at, c in enumerate(columns)]
        if sum(least for least, _ in needs) > TEXT_WIDTH:  # to wrap names is better than to split
            whole = [
                _needs(c, [row[at] for row in texts], True, SHORTEST_WRAP)
                for at, c in enumerate(columns)
            ]
            if sum(least for least, _ in whole) <= TEXT_WIDTH:
                needs, tight = whole, True
        parts = _parts(texts, [least for least, _ in needs], column_groups(columns))
        for part, places in enumerate(parts):
            if part:
                self.paragraph(f"Table {self.counts['Table']}, continued", "Caption")
            self._grid(
                [columns[at] for at in places],
                _widths([needs[at] for at in places]),
                [[row[at] for at in places] for row in cells],
                names,
                tight,
            )
        self.paragraph(table.full_note if table.rows else f"None. {table.note}", "Table Note")

    def _grid(
        self,
        columns: list[Column],
        widths: list[float],
        rows: list[list[_Cell]],
        names: Mapping[int, str],
        tight: bool,
    ) -> None:
        """`names` go above the rows with those numbers."""
        grid = self.document.add_table(0, len(columns), "Results")
        grid.autofit = False
        if tight:
            sides = "".join(f'<w:{side} w:w="50" w:type="dxa"/>' for side in ("left", "right"))
            margins = _xml(f"<w:tblCellMar>{sides}</w:tblCellMar>")
            grid._tbl.tblPr.insert_element_before(margins, "w:tblLook")
        for column, width in zip(grid.columns, widths, strict=True):
            column.width = _points(width)
        if any(column.group for column in columns):
            _add_spans(grid, column_groups(columns), is_heading=True)
        headings = [_Cell("\n".join(filter(None, [c.label, _unit_line(c)]))) for c in columns]
        styles = ["TableText" if column.style == "text" else "TableNumber" for column in columns]
        kept = len(rows) if len(rows) <= MOST_ROWS_KEPT_TOGETHER else 2
        short_blocks = names and len(rows) <= MOST_ROWS_KEPT_TOGETHER * len(names)
        for number, cells in enumerate([headings, *rows]):
            if number - 1 in names:
                _add_spans(grid, [(names[number - 1], len(columns))], is_heading=False)
            row = _add_row(grid, is_heading=number == 0)
            within_block = short_blocks and number not in names and number < len(rows)
            for cell, style, (text, address, mark) in zip(row.cells, styles, cells, strict=True):
                paragraph = cell.paragraphs[0]
                paragraph._p.style = style  # by id: looking up a name for each cell is slow
                if number < kept or within_block:
                    paragraph.paragraph_format.keep_with_next = True
                run = paragraph.add_run(printable(text))
                if address:
                    _link(paragraph, run, address)
                if mark:
                    run.bold = mark.severe or None
                    cell._tc.get_or_add_tcPr().append(_shading(MARK_FILLS[mark.severe]))
                if number == 0:
                    _as_heading(cell, run)


def _add_row(grid: Any, is_heading: bool) -> Any:
    row = grid.add_row()
    row._tr.get_or_add_trPr().append(_xml("<w:cantSplit/>"))
    if is_heading:
        row._tr.trPr.append(_xml("<w:tblHeader/>"))
    return row


def _as_heading(cell: Any, run: Any) -> None:
    run.bold = True
    cell._tc.get_or_add_tcPr().append(_shading(HEADING_FILL))
    cell._tc.tcPr.append(_xml('<w:vAlign w:val="bottom"/>'))


def _add_spans(grid: Any, spans: list[tuple[str, int]], is_heading: bool) -> None:
    """A row of texts, each across some columns."""
    from docx.enum.text import WD_ALIGN_PARAGRAPH

    cells, start = _add_row(grid, is_heading).cells, 0
    for text, count in spans:
        cell, start = cells[start].merge(cells[start + count - 1]), start + count
        paragraph = cell.paragraphs[0]
        paragraph._p.style, paragraph.paragraph_format.keep_with_next = "TableText", True
        if is_heading:
            paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        _as_heading(cell, paragraph.add_run(printable(text)))


def _risk_chart(risk: RiskExplorer, tables: Mapping[str, Table]) -> tuple[Chart, dict[str, Table]]:
    """The first year's density, shaded up to the catch that P* gives."""
    quantiles, density = tables[risk.quantiles], tables[risk.chart.table]
    year = {"year": quantiles.rows[0]["year"]}
    catch: Any = quantiles.where({**year, "risk": risk.p_star})[0]["catch"]
    chart = _held_at(risk.chart, year, tables)
    curve, rows = chart.series[0], density.where(year)
    x, y = (np.array([row[key] for row in rows], dtype=float) for key in (chart.x, curve.y))
    below = [row for row, at in zip(rows, x, strict=True) if at < catch]
    below.append({**year, chart.x: catch, curve.y: float(np.interp(catch, x, y))})
    shaded = {"kind": "area", "table": "shaded", "name": "", "look": 0}
    amount = display.quantity(catch, quantiles.column("catch").unit)
    changes = {
        "series": [curve.model_copy(update={"kind": "curve"}), curve.model_copy(update=shaded)],
        "marks": [Mark(label=f"P* of {risk.p_star:g}: {amount}", axis="x", value=catch)],
    }
    drawn = {chart.table: density, "shaded": density.model_copy(update={"rows": below})}
    return chart.model_copy(update=changes), drawn


def _held_at(chart: Chart, values: Mapping[str, Any], tables: Mapping[str, Table]) -> Chart:
    columns = [tables[chart.table].column(key) for key in values]
    held = "; ".join(f"{c.heading}: {c.format([values[c.key]])[0]}" for c in columns)
    series = [one.model_copy(update={"where": {**one.where, **values}}) for one in chart.series]
    return chart.model_copy(update={"title": f"{chart.title} ({held})", "series": series})


def _unit_line(column: Column) -> str:
    return f"({display.unit_name(column.unit)})" if column.unit else ""


def _needs(
    column: Column, texts: list[str], tight: bool, prose: int = NARROWEST_PROSE
) -> tuple[float, float]:
    """The least width that breaks no number or ordinary word, and the width that wraps nothing."""
    spare, padding = (0.7, TIGHT_PADDING) if tight else (1, CELL_PADDING)
    words = [len(word) for text in (column.heading, *texts) for word in text.split()]
    if prose < NARROWEST_PROSE:  # with no room to spare, a bold "Maximum" would break
        words += [len(word) + (word.lower().count("m") > 1) for word in column.heading.split()]
    longest = max(map(len, texts), default=0)
    least = max(
        min(max(words, default=1) + spare, LONGEST_WORD),
        min(longest, prose if longest <= WIDEST_PROSE else NARROWEST_PROSE),
    )
    most = max(least, min(max(longest, len(column.label), len(_unit_line(column))), WIDEST_PROSE))
    return least * CHARACTER + padding, most * CHARACTER + padding


def _parts(
    texts: list[list[str]], widths: list[float], groups: list[tuple[str, int]]
) -> list[list[int]]:
    """Split a wide table's columns. Each part repeats the first few, which tell its rows apart."""
    if sum(widths) <= TEXT_WIDTH:
        return [list(range(len(widths)))]
    is_grouped = len(groups) > 1 and not groups[0][0]
    lead = groups[0][1] if is_grouped else 1
    while not is_grouped and (
        len({tuple(row[:lead]) for row in texts}) < len(texts)
        and sum(widths[: lead + 1]) <= TEXT_WIDTH / 2
    ):
        lead += 1

    pieces, start = list[list[int]](), 0
    for group, count in groups:  # a group stays whole if it can
        own, start = list(range(max(start, lead), start + count)), start + count
        fits = sum(widths[:lead]) + sum(widths[at] for at in own) <= TEXT_WIDTH
        pieces += [own] if group and own and fits else [[at] for at in own]

    def fill(room: float) -> list[list[int]]:
        parts: list[list[int]] = []
        for piece in pieces:
            if not parts or sum(widths[place] for place in parts[-1] + piece) > room:
                parts.append(list(range(lead)))
            parts[-1] += piece
        return parts

    # The narrowest room that needs no more parts, so that the last is not left with one column.
    fewest = len(fill(TEXT_WIDTH))
    return next(p for room in range(0, TEXT_WIDTH + 1, 4) if len(p := fill(room)) == fewest)


def _widths(needs: Sequence[tuple[float, float]]) -> list[float]:
    """Spare room goes to the columns that would otherwise wrap."""
    least, most = (sum(part) for part in zip(*needs, strict=True))
    if most <= TEXT_WIDTH or most == least:
        return [wanted * TEXT_WIDTH / most for _, wanted in needs]
    share = (TEXT_WIDTH - least) / (most - least)
    return [needed + share * (wanted - needed) for needed, wanted in needs]


def _points(size: float) -> Any:
    from docx.shared import Pt

    return Pt(size)


def _xml(markup: str) -> Any:
    """For fixed markup only. What a user typed goes in through runs, which escape it."""
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls

    return parse_xml(f"<w:body {nsdecls('w')}>{markup}</w:body>")[0]


def _shading(colour: str) -> Any:
    return _xml(f'<w:shd w:val="clear" w:color="auto" w:fill="{colour}"/>')


def _add_field(paragraph: Any, instruction: str, shown: str) -> None:
    for markup in (
        '<w:fldChar w:fldCharType="begin"/>',
        f'<w:instrText xml:space="preserve"> {instruction} </w:instrText>',
        '<w:fldChar w:fldCharType="separate"/>',
        f"<w:t>{shown}</w:t>",
        '<w:fldChar w:fldCharType="end"/>',
    ):
        paragraph.add_run()._r.append(_xml(markup))


def _link(paragraph: Any, run: Any, address: str) -> None:
    from docx.opc.constants import RELATIONSHIP_TYPE
    from docx.oxml.ns import qn

    link = _xml("<w:hyperlink/>")
    link.set(qn("r:id"), paragraph.part.relate_to(address, RELATIONSHIP_TYPE.HYPERLINK, True))
    run._r.style = "Hyperlink"
    link.append(run._r)
    paragraph._p.append(link)


def _set_styles(styles: Any) -> None:
    """All formatting is in named styles, so that a briefing book's editor can restyle it."""
    from docx.enum.style import WD_STYLE_TYPE
    from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
    from docx.shared import RGBColor

    def style(name: str, size: float, before: int, after: int, colour: str = "") -> Any:
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        chosen = styles[name]
        if name.startswith("Warning"):  # first, since Word wants borders before spacing
            sides = "".join(
                f'<w:{side} w:val="single" w:sz="8" w:space="4" w:color="B7791F"/>'
                for side in ("top", "left", "bottom", "right")
            )
            box = [_xml(f"<w:pBdr>{sides}</w:pBdr>"), _shading("FFF3CD")]
            chosen.element.get_or_add_pPr().extend(box)
        chosen.element._remove_rPr()  # the template's theme fonts would win over ours
        chosen.font.name, chosen.font.size = "Calibri", _points(size)
        if colour:
            chosen.font.color.rgb = RGBColor.from_string(colour)
        layout = chosen.paragraph_format
        layout.space_before, layout.space_after = _points(before), _points(after)
        layout.line_spacing = 1.05
        return chosen

    style("Normal", 11, 0, 7)
    style("Subtitle", 12, 0, 12, QUIET)
    style("Headline", 13, 0, 10)
    style("Warning", 10.5, 0, 5)
    style("Table Text", TABLE_TYPE, 2, 2)
    style("Table Note", 9, 4, 8, QUIET)
    for bold in (
        style("Title", 22, 0, 8, INK),
        style("Heading 1", 14, 16, 5, INK),
        style("Caption", 9.5, 10, 4, INK),
        style("Warning Heading", 11, 12, 4),
    ):
        bold.font.bold = True
        bold.paragraph_format.keep_with_next = True
    style("Table Number", TABLE_TYPE, 2, 2).paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    style("Figure", 11, 0, 6).paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    stops = style("Footer", 9, 0, 0, QUIET).paragraph_format.tab_stops
    stops.clear_all()
    stops.add_tab_stop(_points(TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    link = styles.add_style("Hyperlink", WD_STYLE_TYPE.CHARACTER, builtin=True).font
    link.color.rgb, link.underline = RGBColor.from_string(LINK), True
    rules = "".join(
        f'<w:{side} w:val="single" w:sz="4" w:space="0" w:color="{RULE}"/>'
        for side in ("top", "bottom", "insideH")
    )
    table = styles.add_style("Results", WD_STYLE_TYPE.TABLE)
    table.base_style = styles["Normal Table"]
    table.element.append(_xml(f"<w:tblPr><w:tblBorders>{rules}</w:tblBorders></w:tblPr>"))
