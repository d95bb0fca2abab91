"""Choose the framework, find each file's table, and settle what every column holds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

from catchlimit import tables
from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.formats.json_text import read_json
from catchlimit.formats.score_sheets import headings, kinds, layout
from catchlimit.formats.score_sheets.headings import DETAILS, NEW_ATTRIBUTE, Match, Matcher
from catchlimit.formats.score_sheets.settings import ImportSettings
from catchlimit.formats.score_sheets.view import View
from catchlimit.records import parse_record
from catchlimit.tables import Problems, Sheet, key, sizes
from catchlimit.vulnerability import frameworks
from catchlimit.vulnerability.frameworks import AXES, Attribute, Framework

RECORD_HEADING = "catchlimit_framework"
_WEIGHT_WORD = re.compile(r"(^|_)(weights?|weightings?|wt|wgt|w)(_|\d|$)")


@dataclass
class Matched:
    view: View
    matches: list[Match]

    @property
    def has_stocks(self) -> bool:
        return self.view.stocks_are == "one" or any(m.role == "stock" for m in self.matches)

    def axes(self, framework: Framework) -> set[str]:
        attributes = framework.by_key()
        return {attributes[m.attribute].axis for m in self.matches if m.attribute in attributes}


def sheets_of(files: Mapping[str, bytes]) -> list[tuple[str, Sheet]]:
    found, cells = list[tuple[str, Sheet]](), 0
    for name, content in files.items():
        try:
            for sheet in tables.read(content):
                width = max(map(len, sheet.rows))
                sizes.check_grid("The table", len(sheet.rows), width, cells)
                cells += len(sheet.rows) * width
                found.append((name, sheet))
        except InputError as error:
            raise InputError(f"{name}: {error}" if len(files) > 1 else str(error)) from None
    # In a workbook that we wrote, the other sheets are results.
    found = [item for item in found if _record_column(item[1])] or found
    tables.check_typed_size([sheet for _, sheet in found], "score sheets")
    return found


def _record_column(sheet: Sheet) -> tuple[int, int] | None:
    for row, cells in enumerate(sheet.rows[: layout.ROWS_SEARCHED]):
        if RECORD_HEADING in (names := [key(cell[:40]) for cell in cells]):
            return row, names.index(RECORD_HEADING)
    return None


def own_record(sheets: list[tuple[str, Sheet]]) -> dict[str, Any]:
    """What our own export says of its framework, thresholds and notes."""
    for _, sheet in sheets:
        if place := _record_column(sheet):
            text = "".join(sheet.cell(row, place[1]) for row in sheet.filled(place[0] + 1))
            try:
                return dict(cast(Any, read_json(text or "{}", RECORD_HEADING)))
            except (ValueError, TypeError):
                raise InputError(
                    f"The column {RECORD_HEADING} has been changed. Restore it, or delete the "
                    "column and choose the framework yourself."
                ) from None
    return {}


def choose_framework(
    sheets: list[tuple[str, Sheet]], settings: ImportSettings, record: Mapping[str, Any]
) -> Framework:
    stated = record.get("framework")
    if settings.custom_framework:
        return settings.custom_framework.model_copy(update={"key": "custom"})
    if settings.framework != "auto":
        return frameworks.built_in(settings.framework)
    if stated in frameworks.BUILT_IN:
        return frameworks.built_in(stated)
    if stated:
        return parse_record(Framework, stated, "The framework").model_copy(update={"key": "custom"})

    def fit(framework: Framework) -> int:
        known = Matcher(framework).exactly
        return sum(layout.find(name, sheet, known, settings.layout)[1] for name, sheet in sheets)

    return max(map(frameworks.built_in, frameworks.BUILT_IN), key=fit)


def match_all(
    sheets: list[tuple[str, Sheet]],
    framework: Framework,
    settings: ImportSettings,
    problems: Problems,
) -> tuple[list[Matched], list[str]]:
    """The tables that hold scores; if none seems to, the first, for the user to explain."""
    matcher = Matcher(framework)
    chosen = {key(name): role for name, role in settings.columns.items()}

    def known(heading: str) -> object:
        return (
            matcher.exactly(heading) or chosen.get(key(heading), headings.IGNORE) != headings.IGNORE
        )

    found = [layout.find(name, sheet, known, settings.layout) for name, sheet in sheets]
    views = [view for view, count in found if count >= min(2, max(c for _, c in found) or 1)]
    skipped = [view for view, _ in found if not any(view is kept for kept in views)]
    views = views or [skipped.pop(0)]
    roles, matched = matcher.roles(), []
    for view in views:
        view.name_file = len({view.file for view in views}) > 1
        given = {i: chosen[key(n)] for i, n in enumerate(view.names()) if key(n) in chosen}
        for index, role in list(given.items()):
            if role not in roles and role not in framework.by_key():
                problems.add(f"“{view.names()[index]}” cannot be “{role}” under {framework.title}.")
                del given[index]
        matched.append(Matched(view, _with_stock(view, matcher.match(view.headings, given))))
    present = {key(name) for view in views for name in view.names()}
    if absent := [f"“{name}”" for name in settings.columns if key(name) not in present]:
        problems.add(f"There is no column headed {listing(absent, 'or')}.")
    names = [f"“{view.sheet.name or view.file}”" for view in skipped]
    return matched, [f"No scores were found in {listing(names)}."] if names else []


def _with_stock(view: View, matches: list[Match]) -> list[Match]:
    """With no heading for it, the stock's name is the first column of words that is still free.

    Words to the right of the scores are more likely remarks.
    """
    roles = [match.role for match in matches]
    if "stock" in roles or view.stocks_are == "one":
        return matches
    for column, match in enumerate(matches):
        if match.attribute:
            break
        free = not match.how and not headings.field_of(view.headings[column])
        if free and _holds_words(view, column):
            return [*matches[:column], Match("stock", "its place"), *matches[column + 1 :]]
    if "scientific_name" in roles:
        column = roles.index("scientific_name")
        return [*matches[:column], Match("stock", "its place"), *matches[column + 1 :]]
    return matches


def _holds_words(view: View, column: int) -> bool:
    return any(view.cells(column)) and not kinds.numbers_in(view, column)


def with_new_attributes(
    framework: Framework, matched: list[Matched], settings: ImportSettings
) -> tuple[Framework, list[Matched]]:
    """New attributes make a framework of exactly those that have a column."""
    new: dict[str, Attribute] = {}
    resolved = []
    for table in matched:
        matches = list(table.matches)
        for index, (match, name) in enumerate(zip(table.matches, table.view.names(), strict=True)):
            if match.role in NEW_ATTRIBUTE:
                own = frameworks.new_key(name)
                new[own] = Attribute.model_validate(
                    {"key": own, "label": name[:100], "axis": match.role}
                )
                matches[index] = match._replace(role=f"{own}.score")
        resolved.append(Matched(table.view, matches))
    changes: dict[str, Any] = {}
    if new:
        used = {match.attribute for table in matched for match in table.matches}
        kept = [attribute for attribute in framework.attributes if attribute.key in used]
        changes = {"attributes": [*kept, *new.values()], "based_on": "", "citation": ""}
    for name in ("high_productivity_score", "susceptibility_combination"):
        if getattr(settings, name) not in (None, getattr(framework, name)):
            changes[name] = getattr(settings, name)
    attributes = changes.get("attributes", framework.attributes)
    if any(a.axis == "productivity" and a.key not in new for a in attributes):
        changes.pop("high_productivity_score", None)  # its bins stand, and the scores are reversed
    if changes:
        copy = framework.copied("The file's own attributes" if new else "Imported framework")
        framework = parse_record(Framework, dict(copy) | changes, "The framework")
    return framework, resolved


def review(framework: Framework, matched: list[Matched], problems: Problems) -> list[str]:
    """Refuse a matching that cannot be right, and say what was guessed or left out."""
    warnings, left_out = [], []
    for table in matched:
        view, names, seen = table.view, table.view.names(), dict[str, str]()
        for column, (name, match) in enumerate(zip(names, table.matches, strict=True)):
            if match.role != headings.IGNORE and seen.setdefault(match.role, name) != name:
                problems.add(
                    f"“{seen[match.role]}” and “{name}” both hold {match.role}. Leave one out."
                )
            if match.how == "a close name" and match.field != "weight":
                warnings.append(
                    f"“{name}” was taken to be {framework.by_key()[match.attribute].label}."
                )
            if match == Match("stock", "its place") and view.headings[column]:
                warnings.append(f"“{name}” was taken to hold the names of the stocks.")
            if match.role == "stock" and view.stocks_are == "rows":
                warnings += _review_numbered(view, column, problems)
            expected = headings.EXPECTED_EXTRAS.fullmatch(key(name)) or headings.result_of(name)
            if not match.how and not expected and (numbers := kinds.numbers_in(view, column)):
                if _WEIGHT_WORD.search(key(name)) and max(numbers) <= 4:
                    _ask_about_weight(framework, table, column, problems)
                left_out.append((f"“{name}”", kinds.are_scores(numbers)))
                if not view.headings[column] and column and view.stocks_are == "rows":
                    record = next(r for r, text in enumerate(view.cells(column)) if text)
                    problems.add(
                        f"{view.place(record, column)} has no heading. Look for a stray comma."
                    )
        asks_product = "attributes? multiplicative" in view.preamble.lower()  # as rPSA writes it
        if asks_product and framework.susceptibility_combination == "mean":
            warnings.append(f"{view.file} says “Multiplicative”, but this framework takes means.")
        if not table.has_stocks and table.axes(framework):
            warnings += _review_nameless(table, matched, problems)
    covered = {axis for table in matched for axis in table.axes(framework)}
    likely = [name for name, scores in left_out if scores]
    for axis in (axis for axis in AXES if axis not in covered):
        if likely or not covered:
            hint = f" These look like scores: {listing(likely[:15])}." if likely else ""
            problems.add(
                f"No column was matched to a {axis} attribute of {framework.title}.{hint} "
                "Say what the columns hold, or choose another framework."
            )
        else:
            warnings.append(f"There are no {axis} scores, so no stock has a vulnerability yet.")
    if left_out:
        names = [name for name, _ in left_out]
        warnings.append(f"These columns match nothing and were left out: {listing(names[:30])}.")
    used = {match.attribute for table in matched for match in table.matches}
    if lacking := [
        a.label for a in framework.attributes if a.axis in covered and a.key not in used
    ]:
        warnings.append(f"There is no column for {listing(lacking)}.")
    return warnings


def _ask_about_weight(
    framework: Framework, table: Matched, column: int, problems: Problems
) -> None:
    owner = table.matches[column - 1].attribute if column else ""
    if owner and all(match.role != f"{owner}.weight" for match in table.matches):
        label = framework.by_key()[owner].label
        problems.add(
            f"“{table.view.names()[column]}” could be the weight of {label}. Say what it holds, "
            f"head it “{label} weight”, or remove it."
        )


def _review_numbered(view: View, column: int, problems: Problems) -> list[str]:
    """Rows that have lost their names slide left, and leave the last column empty."""
    if not 0 < len(kinds.numbers_in(view, column)) == len(view.records):
        return []
    doubt = f"“{view.names()[column]}” holds numbers, where the names of the stocks are expected."
    last = max(index for index, heading in enumerate(view.headings) if heading or not index)
    if any(view.cells(last)):
        return [doubt]
    problems.add(f"{doubt} “{view.names()[last]}” is empty: check that no row has slid left.")
    return []


def _review_nameless(table: Matched, matched: list[Matched], problems: Problems) -> list[str]:
    """A table with no stocks can only give the weights of what another table scores."""
    view, roles = table.view, [match.role for match in table.matches]
    title = f"“{view.sheet.name or view.file}”"
    scored = {m.attribute for other in matched if other.has_stocks for m in other.matches} - {""}
    labels = view.cells(roles.index("fishery")) if "fishery" in roles else [""] * len(view.records)
    if scored and all(m.field == "weight" for m in table.matches if m.attribute):
        return []
    if len(set(labels)) == len(labels) and any(m.attribute in scored for m in table.matches):
        return [f"{title} has no names of stocks, so its numbers were read as weights."]
    hints = [
        f"“{name}” (read as {DETAILS[role][0].lower()})" if role in DETAILS else f"“{name}”"
        for column, (name, role) in enumerate(zip(view.names(), roles, strict=True))
        if _holds_words(view, column)
    ]
    hint = f", or say if they are in {listing(hints[:4], 'or')}" if hints else ""
    line = "row" if view.stocks_are == "columns" else "column"
    problems.add(
        f"No {line} of {title} holds the names of the stocks. Add one headed “Stock”{hint}."
    )
    return []
