"""What each column of a table holds: labels, amounts, or something that is left out."""

import itertools
from dataclasses import dataclass, field, replace

from catchlimit.errors import InputError
from catchlimit.formats.past_limits import words
from catchlimit.formats.past_limits.layout import Table, is_prose
from catchlimit.formats.past_limits.words import Meaning
from catchlimit.tables import amounts, column_letters, years
from catchlimit.tables.guide import IGNORE, USUAL_ROLES, Guide, distinct_names

_LABELS = {
    "year": "Year",
    "stock": "Stock",
    "sector": "Sector",
    "area": "Area",
    "unit": "Unit",
    "status": "Whether adopted or proposed",
}
ROLES = USUAL_ROLES | _LABELS | {name: name.upper() for name in words.LIMITS}
ROLES |= {
    "either": "ABC or ACL",
    "quota": "Quota, or another limit",
    "catch": "Catch",
    "landings": "Landings",
    "discards": "Dead discards",
    "kind": "Which limit the row gives",
    "amount": "Amount of what the row gives",
}


@dataclass
class Column:
    index: int
    heading: str  # with those that span it
    meaning: Meaning

    @property
    def name(self) -> str:
        return f"“{self.heading[:60]}”" if self.heading else f"column {column_letters(self.index)}"


@dataclass
class Columns:
    labels: dict[str, Column] = field(default_factory=dict)  # by `words.field_of`
    kinds: list[Column] = field(default_factory=list)  # they say which limit a row gives
    values: list[Column] = field(default_factory=list)
    ignored: list[Column] = field(default_factory=list)


def classify(table: Table, guide: Guide | None = None) -> Columns:
    guide = guide or Guide()
    sheet, found, others = table.sheet, Columns(), list[Column]()
    rows = [row for row in table.body if not is_prose(sheet.rows[row])]
    stacks = _headings(table)
    content = {i: [text for row in rows if (text := sheet.cell(row, i))] for i in stacks}
    fields = {i: words.field_of(stack[-1]) if stack else ("", 0) for i, stack in stacks.items()}
    names = distinct_names({i: " ".join(dict.fromkeys(stack)) for i, stack in stacks.items()})
    chosen = {i: role for i, name in names.items() if (role := guide.choice(name))}
    fields |= {i: (role if role in _LABELS else "", -1) for i, role in chosen.items()}
    for index in sorted(stacks, key=lambda index: fields[index][1]):
        said, name = Meaning(), fields[index][0]
        for text in stacks[index]:
            said = words.meaning(text).under(said)
        column = Column(index, " ".join(dict.fromkeys(stacks[index])), said)
        texts = [text for text in content[index] if not amounts.is_missing(text)]
        if index in chosen and not name:
            _place_as_chosen(column, chosen[index], found)
            continue
        if (
            name == "year"
            and texts
            and not any(text[-1].isdigit() or years.year(text) for text in texts)
        ):
            name = ""  # the corner of a table whose years run across
        if name not in ("", "year") and index not in chosen and _names_measures(texts):
            if name == "unit":  # "Catch" or "Landings": what the limit counts
                found.ignored.append(column)
                continue
            name = ""
        if name in found.labels and fields[found.labels[name].index] == fields[index]:
            first = found.labels[name].index
            if content[index] != content[first] or name in ("year", "unit"):
                raise InputError(
                    f"{sheet.place(table.headings[-1])}: columns {column_letters(first)} and "
                    f"{column_letters(index)} both give the {name}. Keep one, and put tables "
                    "below each other, not side by side."
                )
        if name and name not in found.labels:
            found.labels[name] = column
        elif name:
            found.ignored.append(column)
        elif column.heading or texts:
            others.append(column)
    for column in sorted(others, key=lambda column: column.index):
        _place(column, content[column.index], found)
    if any({*words.LIMITS} & {*column.meaning.measures} for column in found.values):
        found.ignored, found.kinds = found.ignored + found.kinds, []  # the headings have said
    found.values.sort(key=lambda column: column.index)
    roles = {column.index: name for name, column in found.labels.items()}
    roles |= {column.index: "kind" for column in found.kinds}
    roles |= {column.index: _role(column.meaning) for column in found.values}
    for index in (index for index in stacks if stacks[index] or content[index]):
        guide.show(names[index], roles.get(index, IGNORE), content[index], bool(stacks[index]))
    return found


def _place_as_chosen(column: Column, role: str, found: Columns) -> None:
    if role in (IGNORE, "kind"):
        (found.kinds if role == "kind" else found.ignored).append(column)
        return
    measures = () if role == "amount" else (role,)
    column.meaning = replace(column.meaning, measures=measures, rest="")
    found.values.append(column)


def _role(meaning: Meaning) -> str:
    measure = meaning.measures[0] if meaning.measures else "amount"
    return measure if measure in ROLES else IGNORE


def _place(column: Column, content: list[str], found: Columns) -> None:
    """For a column whose heading names no label. What is in it may."""
    texts, said = [text for text in content if not amounts.is_missing(text)], column.meaning
    worded = bool(texts) and not any(map(amounts.is_amount, texts))
    leading = not found.values
    remark = words.OTHER in said.measures and not column.heading.lower().endswith("type")
    if worded and _names_measures(texts) and (leading or not remark) and not said.years:
        found.kinds.append(column)
    elif said.measured or (said.years and not said.measures):
        found.values.append(column)
    elif not column.heading and leading and "year" not in found.labels and _are_years(texts):
        found.labels["year"] = column
    elif worded and leading and "sector" not in found.labels and _are_sectors(texts):
        found.labels["sector"] = column
    elif worded and leading and not {"stock", "year"} & set(found.labels) and not found.kinds:
        found.labels["stock"] = column
    elif column.heading and not said.measures and (not said.rest or words.is_value(column.heading)):
        found.values.append(column)  # "Value" or "Commercial", of whatever the row says
    else:
        found.ignored.append(column)


def _names_measures(texts: list[str]) -> bool:
    distinct = list(dict.fromkeys(texts))[:200]
    said = [words.meaning(text) for text in distinct if len(text) <= 80]
    plain = any(one.measured and not one.rest for one in said)
    return plain or 2 * sum(one.measured for one in said) > max(2, len(distinct))


def _are_years(texts: list[str]) -> bool:
    return 2 * sum(bool(years.year(text)) for text in texts) > len(texts)


def _are_sectors(texts: list[str]) -> bool:
    said = [words.meaning(text) for text in set(texts)]
    return any(one.sector for one in said) and not any(one.rest for one in said)


def _headings(table: Table) -> dict[int, list[str]]:
    """Each column's headings from the top down. A merged cell's text is in its first column."""
    sheet = table.sheet
    width = max(len(sheet.rows[row]) for row in table.headings + table.body)
    grid = [[sheet.cell(row, column) for column in range(width)] for row in table.headings]
    stacks: dict[int, list[str]] = {column: [] for column in range(width)}
    for level, texts in enumerate(grid):
        lower = [tuple(filter(None, (row[c] for row in grid[level + 1 :]))) for c in range(width)]
        spans: list[list[int]] = []
        for column, text in enumerate(texts):
            if text:
                spans.append([column])
                continue
            span = spans[-1] if spans else []
            if (
                span[-1:] == [column - 1]
                and lower[column - 1]
                and lower[column]
                and lower[column] not in [lower[one] for one in span]
                and not any(row[column] for row in grid[:level])
                and not words.field_of(texts[span[0]])[0]
            ):
                span.append(column)
        covered = _centred(table, level, [span for span in spans if lower[span[0]]], lower)
        for span in spans:
            for column in covered.get(span[0], span):
                stacks[column].append(texts[span[0]])
    return stacks


def _centred(
    table: Table, level: int, spans: list[list[int]], lower: list[tuple]
) -> dict[int, range]:
    """The columns of each heading that is typed over the middle or end of them, by its own."""
    if len(spans) < 2 or not spans[0][0] or len(spans[-1]) >= len(spans[0]):
        return {}
    if lower[spans[0][0] - 1] not in [lower[column] for column in spans[0]]:
        return {}
    starts, size = [span[0] for span in spans], len(spans[0])
    first = starts[0] - (size - len(spans[-1]))
    blocks = [range(first + n * size, first + (n + 1) * size) for n in range(len(spans))]
    is_even = first >= 0 and all(b - a == size for a, b in itertools.pairwise(starts))
    if is_even and len({tuple(lower[block.start : block.stop]) for block in blocks}) == 1:
        return dict(zip(starts, blocks, strict=True))
    raise InputError(
        f"{table.sheet.place(table.headings[level], spans[0][0])}: it is not clear which "
        "columns this heading covers. Put each heading of this row over its first column."
    )
