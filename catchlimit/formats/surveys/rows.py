"""From the rows of a survey table to each series' estimates and CVs."""

from collections.abc import Sequence
from dataclasses import replace

from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.formats.surveys import columns, errors
from catchlimit.formats.surveys.columns import BRACKETED, ERRORS, ESTIMATES, Column
from catchlimit.inputs.survey import LEAST_CV, MOST_CV
from catchlimit.tables import (
    Problems,
    Sheet,
    amounts,
    survey_words,
    unit_words,
)
from catchlimit.tables.by_year import Table

_NOT_SURVEYED = (-9, -99, -999, -9999)

Name = tuple[str, str, str]  # species, stratum and area
Found = dict[Name, dict[int, tuple[float, float | None]]]  # the estimate and its CV, by year


def quoted(names: Sequence[str]) -> str:
    return listing([f"“{name[:60]}”" for name in dict.fromkeys(names)], most=8)


def unbracketed(table: Table, rows: list[int], found: list[Column], warnings: list[str]) -> Sheet:
    """A sheet in which the error in "1,234 (0.21)" has a column of its own."""
    width = table.width
    cells = [[*row, *[""] * (width - len(row))] for row in table.sheet.rows]
    for column in [c for c in found if c.role in ESTIMATES and c.has_brackets]:
        for row in rows:
            match = BRACKETED.fullmatch(cells[row][column.index])
            cells[row][column.index] = match[1] if match else cells[row][column.index]
            cells[row].append(match[2] if match else "")
        role = columns.error_named(" ".join([column.heading, *table.title]))
        if role in ("", "lower", "upper"):
            warnings.append(
                f"The numbers in brackets under “{column.name}” were left out. To use them, say "
                "what they are in its heading, as in “Biomass (CV)”."
            )
        else:
            column.errors = {role: Column(width, column.name, column.heading, [], role)}
        width += 1
    return replace(table.sheet, rows=cells) if width > table.width else table.sheet


def _numbers(
    sheet: Sheet, rows: list[int], column: Column, problems: Problems
) -> list[float | None]:
    values: list[float | None] = []
    for row in rows:
        try:
            value = amounts.number(
                sheet, row, column.index, column.name, column.role in ERRORS
            ).value
        except InputError as error:
            problems.add(error)
            value = None
        if value and column.role == "cv_percent" and sheet.cell(row, column.index).endswith("%"):
            value *= 100
        values.append(None if value in _NOT_SURVEYED else value)
    return values


def rows_to_use(found: list[Column], count: int, warnings: list[str]) -> list[int]:
    """Positions among the rows of data. Where rows measure different things, one is kept."""
    naming = next((column for column in found if column.role == "measure"), None)
    if naming is None:
        return list(range(count))

    def rank(text: str) -> tuple[bool, bool, bool]:
        is_other = survey_words.names_a_catch(text) or bool(columns.error_named(text))
        return (
            is_other,
            not survey_words.names_a_survey(text),
            columns.measure_named(text) == "numbers",
        )

    best = min(texts := list(dict.fromkeys(naming.cells)), key=rank)
    if others := [text for text in texts if text != best]:
        warnings.append(f"Only the rows of “{best[:60]}” were read, and not {quoted(others)}.")
    return [at for at, text in enumerate(naming.cells) if text == best]


def _as_first_spelt(labels: Sequence[str]) -> list[str]:
    """As two strata, "West" and "west." would each be smoothed, and then added up."""
    first: dict[str, str] = {}
    return [first.setdefault("".join(t.casefold().split()).rstrip(".,;:"), t) for t in labels]


def _names(found: list[Column], estimate: Column, used: list[int], is_wide: bool) -> list[Name]:
    """For each row in use. A label stands until the next, as a merged cell does."""

    def texts(role: str) -> list[str]:
        parts = []
        for column in (column for column in found if column.role == role):
            filled = _as_first_spelt(column.cells)
            for at in range(1, len(filled)):
                filled[at] = filled[at] or filled[at - 1]
            parts.append([filled[at] for at in used])
        varied = [part for part in parts if len(set(part)) > 1] or parts[:1]
        own = estimate.labels.get(role, "")
        return [" ".join(filter(None, [own, *(p[at] for p in varied)])) for at in range(len(used))]

    subject = estimate.subject or estimate.name * (not estimate.labels) if is_wide else ""
    names = []
    for species, stratum, area in zip(*map(texts, ("species", "stratum", "area")), strict=True):
        stratum = " ".join(filter(None, [stratum, subject]))
        if area.casefold() not in stratum.casefold().split() and not stratum.startswith(area):
            stratum = f"{area} {stratum}".strip()
        names.append((species[:200], stratum[:200], area[:200]))
    return names


def gather(
    sheet: Sheet,
    dated: dict[int, int],
    found: list[Column],
    used: list[int],
    factors: dict[Column, float],
    warnings: list[str],
) -> Found:
    every, problems, series = list(dated), Problems(), Found()
    rows = [every[at] for at in used]
    for estimate, factor in factors.items():
        numbers = {
            c: _numbers(sheet, rows, c, problems) for c in (estimate, *estimate.errors.values())
        }
        own_unit = unit_words.take(estimate.heading)[0]
        for error in estimate.errors.values():
            unit = unit_words.take(error.heading)[0]
            if unit.base and own_unit.base and unit[:2] != own_unit[:2]:
                names = quoted([estimate.name, error.name])
                raise InputError(f"{names} are in different units. Give both in one.")
        medians = {column: columns.median(values) for column, values in numbers.items()}
        columns.settle_errors(estimate, medians, columns.has_logs(found), warnings)
        level = errors.level_of(" ".join(error.heading for error in estimate.errors.values()))
        if "lower" in estimate.errors and level is None:
            warnings.append("Its intervals were taken as 95%. If not, say so in their headings.")
        for at, name in enumerate(_names(found, estimate, used, len(factors) > 1)):
            if (value := numbers[estimate][at]) is None:
                continue
            year, own, cv = dated[rows[at]], series.setdefault(name, {}), None
            given = {r: v for r, e in estimate.errors.items() if (v := numbers[e][at]) is not None}
            try:
                if not 0 <= value * factor <= 1e15:
                    raise ValueError("the estimate is negative or too large")
                if year in own:
                    raise ValueError(
                        f"{year} comes twice. Choose the column that tells its strata apart"
                    )
                cv = errors.cv_of(value, given, level or errors.USUAL_LEVEL) if value else None
                if cv and cv > MOST_CV:
                    raise ValueError(f"its CV would be {cv:.3g}. Check what each column holds")
            except ValueError as error:
                problems.add(
                    f"{sheet.place(rows[at], estimate.index, estimate.name[:60])}: {error}."
                )
            own[year] = (abs(value) * factor, cv if cv and cv >= LEAST_CV else None)
    problems.raise_any()
    return series
