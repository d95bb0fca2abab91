"""Tell a column of scores from one of raw values, where its heading does not say.

A 4 must come out as a slip in a sheet of scores, and as four years in a sheet of values. So the
evidence is weighed over whole columns and their neighbours, and never cell by cell. A close call
is a warning. Where there is no telling, the column is left without a field, and the user is asked.
"""

from dataclasses import dataclass

from catchlimit.formats.score_sheets import units
from catchlimit.formats.score_sheets.headings import OWN_WEIGHT, SUMMARY_ROWS, WEIGHT_ROWS, Match
from catchlimit.formats.score_sheets.view import View
from catchlimit.tables import Problems, footnotes, key
from catchlimit.vulnerability.frameworks import AXES, SCORES, Attribute, Framework

MOST_ROWS_DOUBTED = 10


def number_in(view: View, text: str) -> float | None:
    text = footnotes.split(text)[0]
    try:
        return view.sheet.parse_number(text.removesuffix("%") if "%" in text else text)
    except ValueError:
        return None


def numbers_in(view: View, column: int) -> list[float]:
    return [n for text in view.cells(column) if (n := number_in(view, text)) is not None]


def are_scores(numbers: list[float]) -> bool:
    return bool(numbers) and all(number in SCORES for number in numbers)


@dataclass
class _Column:
    """The column of an attribute that has bins."""

    name: str
    attribute: Attribute
    unit: units.Unit
    cells: dict[int, float]  # by record
    percents: set[int]  # the records whose cell has a % sign

    @property
    def numbers(self) -> list[float]:
        return list(self.cells.values())

    @property
    def outside(self) -> list[float]:
        return [number for number in self.numbers if not 1 <= number <= 3]

    @property
    def large_unit(self) -> bool:
        """Such as metres, or millions of eggs."""
        return (self.unit.factor or 1) > 1

    @property
    def small(self) -> bool:
        """Whether raw values from 1 to 3 are to be expected."""
        return self.attribute.small_values or self.large_unit

    @property
    def runs_backwards(self) -> bool:
        return any(
            alias in units.unqualified(key(self.name)) for alias in self.attribute.score_aliases
        )

    @property
    def off_the_scale(self) -> bool:
        """Mostly numbers that no slip, and no scale of 0 to 5, would give."""
        odd, size = sum(number not in SCORES for number in self.numbers), len(self.cells)
        far = any(number > 5 or 0 < number < 1 or number % 0.5 for number in self.outside)
        mostly = 2 * odd > size and 2 * len(self.outside) >= size
        return mostly and (far or bool(self.unit.text))


def settle(
    view: View, matches: list[Match], framework: Framework, holds_scores: bool, problems: Problems
) -> tuple[list[Match], list[str]]:
    """The matches with a field on every attribute's column, and a warning for each close call.

    A table with no stocks in it holds weights, which need no such judgement.
    """
    columns = _columns(view, matches, framework) if holds_scores else {}
    undecided = {i: column for i, column in columns.items() if not matches[i].field}
    raw, scores = _witnesses(list(undecided.values()))
    exported = any(match.role == "framework" for match in matches)  # so its units are our own
    settled, warnings = [], list[str]()
    for index, match in enumerate(matches):
        field, column = match.field or "score", columns.get(index)
        if index in undecided:
            field = _field(undecided[index], raw, scores, warnings, problems)
        if (
            column
            and field in ("value", "fraction")
            and not (exported and view.headings[index].endswith("_raw"))
        ):
            field, factor = _scale(column, match, field, warnings, problems)
            match = match._replace(factor=factor)
        role = f"{match.attribute}.{field}".rstrip(".") if match.attribute else match.role
        settled.append(match._replace(role=role))
    values = {i: column for i, column in undecided.items() if settled[i].field == "value"}
    return settled, warnings + _rows_of_scores(view, values)


def _columns(view: View, matches: list[Match], framework: Framework) -> dict[int, _Column]:
    attributes, names, columns = framework.by_key(), view.names(), {}
    stock = next((i for i, match in enumerate(matches) if match.role == "stock"), None)
    records = [
        record
        for record in range(len(view.records))
        if stock is None or key(view.text(record, stock)) not in WEIGHT_ROWS | SUMMARY_ROWS
    ]
    for index, match in enumerate(matches):
        attribute = attributes.get(match.attribute)
        if attribute and attribute.bins and match.field in ("", "value", "fraction"):
            texts = {record: view.text(record, index) for record in records}
            cells = {r: n for r, text in texts.items() if (n := number_in(view, text)) is not None}
            if cells:
                unit = units.stated(OWN_WEIGHT.sub("", view.headings[index]), attribute)
                percents = {record for record in cells if "%" in texts[record]}
                columns[index] = _Column(names[index], attribute, unit, cells, percents)
    return columns


def _witnesses(columns: list[_Column]) -> tuple[list[_Column], list[_Column]]:
    """The columns that surely hold raw values, and those that surely hold scores."""
    far = [column for column in columns if column.off_the_scale or column.percents]
    raw = [c for c in far if len(far) > 1 or len(c.outside) > 1 or c.unit.text or c.percents]
    return raw, [c for c in columns if are_scores(c.numbers) and not c.small and not c.percents]


def _field(
    column: _Column,
    raw: list[_Column],
    scores: list[_Column],
    warnings: list[str],
    problems: Problems,
) -> str:
    """ "score", "value", or "" when the user must say."""
    attribute = column.attribute
    if column.runs_backwards:
        return "score"  # so that its raw values are refused
    raws, sure = (sum(c.attribute.axis == attribute.axis for c in cs) for cs in (raw, scores))
    if column in raw and (raws >= sure or not all(1 <= n <= 5 for n in column.numbers)):
        return "value"
    like_scores = are_scores(column.numbers)
    if like_scores and not raws and sure and not (column.small and column.unit.text):
        return "score"
    if column.small and raws + sure < 2:  # its own axis says too little
        raws, sure = len(raw), len(scores)
    if column in raw:
        field = "value"
    elif column.large_unit:
        field = "" if like_scores and sure > raws else "value"
    elif like_scores:
        field = "value" if column.small and raws >= max(sure, 1) else "score"
        if not column.small and raws < sure:
            return field
    elif column.outside:
        several = sum(number % 0.5 > 0 for number in column.numbers) >= 3
        return "value" if raws > sure or (several and column.small) else "score"
    elif units.is_ratio(column.name):
        field = "value" if raws or max(column.numbers) < 1.5 else ""
    elif not raws:
        return "score"  # means of a panel's scores, it seems: each is reported
    elif column.small and raws > sure:
        return "value"
    else:
        field = "value" if attribute.bins and attribute.bins.low <= 3 else ""
    doubt = f"“{column.name}” could hold scores or raw values"
    if field:
        warnings.append(
            f"{doubt}. It was read as {'scores' if field == 'score' else 'raw values'}."
        )
    else:
        problems.add(
            f"{doubt}: all are from 1 to 3. Say which it holds, or end its heading with “score” "
            "or “raw”."
        )
    return field


def _scale(
    column: _Column, match: Match, field: str, warnings: list[str], problems: Problems
) -> tuple[str, float]:
    """A raw column's field, and the factor that brings it to its attribute's unit."""
    name, attribute, (text, factor) = column.name, column.attribute, column.unit
    chosen = match.how == "your choice" and bool(match.field)
    if column.runs_backwards and not chosen:
        problems.add(
            f"“{name}” runs the opposite way to {attribute.label}. Give its scores, or give the "
            f"raw values of {attribute.label} under that heading."
        )
    elif factor is None:
        wanted = f"in {attribute.unit}" if attribute.unit else "with no unit"
        problems.add(
            f"“{name}” is in “{text}”, but {attribute.label} is needed {wanted}. Convert the "
            "values and mend the heading, or leave the column out."
        )
    elif attribute.unit != "%":
        if factor != 1:
            warnings.append(f"“{name}” was converted from {text} to {attribute.unit}.")
        return field, factor
    elif not chosen and field == "value":
        field = "fraction" if factor == 100 else _percent_or_fraction(column, warnings, problems)
    return field, 1


def _percent_or_fraction(column: _Column, warnings: list[str], problems: Problems) -> str:
    bare = [n for record, n in column.cells.items() if record not in column.percents and n > 0]
    could_be_fractions = max(bare, default=0) <= column.attribute.largest_value() / 100
    about_one = 2 * sum(number < 1.5 for number in bare) >= len(bare)
    if not bare or not (could_be_fractions or about_one):
        return "value"
    ratio = units.is_ratio(column.name) and not column.unit.text
    if could_be_fractions and not column.percents and (ratio or max(bare) <= 1):
        reason = "is a ratio" if ratio else "has no value above 1"
        warnings.append(f"“{column.name}” {reason}, so 0.5 was read as 50%.")
        return "fraction"
    problems.add(
        f"“{column.name}” could hold percentages or fractions of 1: is {min(bare):g} to be read "
        f"as {min(bare):g}% or {100 * min(bare):g}%? Say which it holds, or end its heading with "
        "“fraction”, or write a % sign in each cell."
    )
    return ""


def _rows_of_scores(view: View, columns: dict[int, _Column]) -> list[str]:
    """Warnings for stocks that seem to have been scored, in columns of raw values."""
    warnings = []
    for axis in AXES:
        own = {i: column for i, column in columns.items() if column.attribute.axis == axis}
        for record in range(len(view.records)):
            filled = {
                i: c for i, c in own.items() if record in c.cells and record not in c.percents
            }
            telling = [i for i, column in filled.items() if not column.small]
            if (
                len(filled) > 1
                and telling
                and are_scores([c.cells[record] for c in filled.values()])
            ):
                warnings.append(
                    f"{view.place(record, telling[0])}: this stock's {axis} values all look like "
                    "scores, but were read as raw values like the rest of their columns. If they "
                    "are scores, move them to columns whose headings end with “score”."
                )
    hidden = len(warnings) - MOST_ROWS_DOUBTED
    return warnings[:MOST_ROWS_DOUBTED] + [f"{hidden:,} more rows look like scores."] * (hidden > 0)
