"""Read PSA score sheets: stocks as rows or columns, as scores, words or raw values."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from catchlimit.errors import InputError
from catchlimit.formats import read_file
from catchlimit.formats.score_sheets import assembly, kinds, matching, stated
from catchlimit.formats.score_sheets.headings import IGNORE, Matcher
from catchlimit.formats.score_sheets.lines import Line, LineReader
from catchlimit.formats.score_sheets.matching import Matched
from catchlimit.formats.score_sheets.settings import ImportSettings
from catchlimit.records import nearest, parse_record, suggest
from catchlimit.tables import Problems, bundles
from catchlimit.tables.guide import ColumnReading
from catchlimit.vulnerability.analysis import DEFAULT_THRESHOLDS, Analysis
from catchlimit.vulnerability.frameworks import Framework

__all__ = ["ImportSettings", "Reading", "load", "read"]

MOST_NEIGHBOURS = 40


@dataclass
class Reading:
    """What was made of the files. The analyses may be used only if there are no problems."""

    framework: Framework
    roles: dict[str, str]  # what a column can be said to hold
    problems: Problems
    columns: list[ColumnReading] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unknown_words: dict[str, str] = field(default_factory=dict)
    unnamed_stock: bool = False
    axes: set[str] = field(default_factory=set)
    analyses: list[Analysis] = field(default_factory=list)
    origins: list[dict[tuple[str, str, str], tuple[int, str]]] = field(default_factory=list)

    def fingerprint(self) -> str:
        documents = (analysis.model_dump_json() for analysis in self.analyses)
        return hashlib.sha256("".join(documents).encode()).hexdigest()


def read(files: Mapping[str, bytes], settings: ImportSettings, forgiving: bool = False) -> Reading:
    """Faults in cells and columns are gathered in the Reading. A file that is no table raises.

    With `forgiving`, a role given for a column that no longer fits the framework or layout is
    dropped, as a preview needs when its user changes those.
    """
    sheets, problems = matching.sheets_of(bundles.unpack(files)), Problems()
    record = matching.own_record(sheets)
    base = matching.choose_framework(sheets, settings, record)
    reading = Reading(base, Matcher(base).roles(), problems)
    matched, reading.warnings = matching.match_all(
        sheets, base, settings, Problems() if forgiving else problems
    )
    several = len({name for name, _ in sheets}) > 1
    reading.warnings += [f"{name}: " * several + s.warning for name, s in sheets if s.warning]
    for table in matched:
        table.matches, close_calls = kinds.settle(
            table.view, table.matches, base, table.has_stocks, problems
        )
        reading.warnings += close_calls
    reading.columns = _describe(matched)
    try:
        reading.framework, matched = matching.with_new_attributes(base, matched, settings)
        reading.warnings += matching.review(reading.framework, matched, problems)
        pairs = [] if problems.found else _read_stocks(reading, matched, settings, record)
    except InputError as error:
        problems.add(error)
    if problems.found:
        pairs = []
    framework, given = reading.framework, settings.high_productivity_score
    own = framework.high_productivity_score
    if not given and not record and _has_productivity_scores(framework, matched):
        views = [table.view for table in matched]
        if stated.high_productivity_score(pairs, views, framework, problems) != own:
            turned = settings.model_copy(update={"high_productivity_score": 4 - own})
            reading = read(files, turned, forgiving)
            reading.warnings.insert(
                0, f"The sheet's own results show that {own} means low productivity in it."
            )
            return reading
    reading.warnings[:0] = stated.disagreements(pairs, _is_reversed(framework, settings))
    if _is_reversed(framework, settings):
        reading.warnings.insert(
            0,
            f"The file's productivity scores were reversed, 1 for 3, since {own} means high "
            f"productivity under {framework.title}. Raw values and words were not.",
        )
    return reading


def _is_reversed(framework: Framework, settings: ImportSettings) -> bool:
    return settings.high_productivity_score not in (None, framework.high_productivity_score)


def _has_productivity_scores(framework: Framework, matched: list[Matched]) -> bool:
    """Raw values and words mean the same whichever way a sheet's scores run."""
    roles = {f"{a.key}.{field}" for a in framework.on("productivity") for field in ("score", "p1")}
    return any(
        match.role in roles and any(text[:1].isdigit() for text in table.view.cells(column))
        for table in matched
        for column, match in enumerate(table.matches)
    )


def _describe(matched: list[Matched]) -> list[ColumnReading]:
    columns: dict[str, ColumnReading] = {}
    for table in matched:
        for index, (name, match) in enumerate(zip(table.view.names(), table.matches, strict=True)):
            examples = [text[:30] for text in dict.fromkeys(table.view.cells(index)) if text][:4]
            if examples or match.role != IGNORE:
                columns.setdefault(name, ColumnReading(name, match.role, match.how, examples))
    return list(columns.values())


def _read_stocks(
    reading: Reading, matched: list[Matched], settings: ImportSettings, record: Mapping[str, object]
) -> list[stated.Pair]:
    """Fills in the analyses, and returns the results that the sheets state, each with ours."""
    framework, problems = reading.framework, reading.problems
    lines = _read_lines(reading, matched, settings)
    fisheries: dict[str, assembly.Fishery] = {}
    default = settings.fishery or _stem(matched[0].view.file)
    for position, line in enumerate(lines):
        if "stock" in line.details and not line.only_weights:
            name = line.details.get("fishery") or default
            if name.casefold() not in fisheries:
                fisheries[name.casefold()] = assembly.Fishery(name, framework, problems)
            fisheries[name.casefold()].add(line, position)
        elif line.scores:
            problems.add(f"{line.place('stock')} is empty. Give the stock's name.")
    for line in (line for line in lines if line.only_weights):
        name = line.details.get("fishery", "").casefold()
        for fishery in [f for own, f in fisheries.items() if name in ("", own)]:
            fishery.add_weights(line)
    if not fisheries and not problems.found:
        problems.add(
            "No stock was found. One column must hold the stocks' names, above their scores."
        )
    known = framework.by_key()
    for name in settings.weights.keys() - known.keys():
        problems.add(f"weights: there is no attribute “{name}”. {suggest(name, known)}")
    pairs = []
    for fishery in fisheries.values():
        values = {
            "name": fishery.name,
            "framework": framework,
            "weights": fishery.weights | settings.weights,
            "thresholds": settings.thresholds
            or record.get("thresholds")
            or list(DEFAULT_THRESHOLDS),
            "stocks": fishery.stocks(),
            "notes": record.get("notes", ""),
        }
        reading.analyses.append(parse_record(Analysis, values, f"“{fishery.name}”"))
        reading.warnings += fishery.warnings()
        if len(reading.axes) > 1:
            reading.warnings += fishery.unpaired()
        reading.origins.append(fishery.origins)
        pairs += stated.paired(reading.analyses[-1], fishery.results())
    return pairs


def _read_lines(reading: Reading, matched: list[Matched], settings: ImportSettings) -> list[Line]:
    reverse = _is_reversed(reading.framework, settings)
    reader = LineReader(reading.framework, settings.words, reading.problems, reverse)
    by_table = [reader.read(table.view, table.matches) for table in matched]
    reading.unknown_words = reader.unknown_words
    reading.warnings += reader.warnings
    singles = [line for lines in by_table for line in lines if line.view.stocks_are == "one"]
    reading.unnamed_stock = len(singles) == 1
    for line in singles:
        given = settings.stock if reading.unnamed_stock else ""
        line.details["stock"] = (given or line.view.sheet.name or _stem(line.view.file))[:200]
        if not given:
            reading.warnings.append(
                f"{line.view.file} names no stock: it is called “{line.details['stock']}”."
            )
    axes = [table.axes(reading.framework) for table in matched]
    reading.axes = set().union(*axes)
    for lines, own in zip(by_table, axes, strict=True):
        assembly.label_fisheries(lines, reading.problems)
        if own.isdisjoint(axes[0]):
            reading.warnings += assembly.align_fisheries(by_table[0], lines)
    return [line for lines in by_table for line in lines]


def _stem(file: str) -> str:
    return " ".join(PurePath(file).stem.replace("_", " ").split())[:200] or "Imported"


def load(paths: Sequence[str | Path]) -> dict[str, bytes]:
    """The files; and for a lone file of one axis, the file beside it that has the other."""
    files = {Path(path).name: read_file(path) for path in paths}
    own = _axis_and_stocks(files) if len(paths) == 1 else None
    if own is None:
        return files
    path = Path(paths[0])
    beside = [p for p in sorted(path.parent.glob("*")) if p.suffix == path.suffix and p != path]
    exact: dict[str, bytes] = {}
    misspelt: dict[str, bytes] = {}
    for other in beside[:MOST_NEIGHBOURS]:
        if other.is_file() and other.stat().st_size < 20 * len(files[path.name]):
            candidate = {other.name: read_file(other)}
            theirs = _axis_and_stocks(candidate)
            if theirs and theirs[0] != own[0] and _differ_only_in_spelling(own[1], theirs[1]):
                (exact if theirs[1] == own[1] else misspelt).update(candidate)
    partners = exact or misspelt
    if len(partners) != 1:
        return files
    return files | partners if own[0] == "productivity" else partners | files


def _differ_only_in_spelling(ours: set[str], theirs: set[str]) -> bool:
    mostly_shared = len(ours) == len(theirs) <= 2 * len(ours & theirs)
    return mostly_shared and all(nearest(name, theirs - ours) for name in ours - theirs)


def _axis_and_stocks(files: Mapping[str, bytes]) -> tuple[str, set[str]] | None:
    try:
        reading = read(files, ImportSettings())
    except InputError:
        return None
    names = {stock.name.casefold() for analysis in reading.analyses for stock in analysis.stocks}
    return (min(reading.axes), names) if len(reading.axes) == 1 and names else None
