"""Gathers a file's amounts into one record for each stock, sector and year."""

import math
import re

from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.formats.catch_tables.series import some
from catchlimit.formats.past_limits import checks, conversion
from catchlimit.formats.past_limits.reading import Entry, Reading, in_a_sentence, same
from catchlimit.formats.past_limits.records import NOT_ADOPTED, PARTIAL, PastYear
from catchlimit.formats.past_limits.words import LIMITS, TAKEN, VAGUE
from catchlimit.tables import amounts
from catchlimit.tables.unit_words import Unit

_PREFERRED = ("adopted", "", "preliminary", "proposed", "projected", "superseded")
_TO_A_DAY = re.compile(r"\d{4}-\d\d-\d\d|\d/\d\d?/\d\d")
_SO_FAR = re.compile(r"(?i)not yet complete|\b(incomplete|partial|so far|to date|ytd)\b")


def build(reading: Reading) -> list[PastYear]:
    """In the file's order of stocks and sectors, and then by year."""
    spellings: dict[str, str] = {}
    series: dict[tuple[str, str], dict[int, list[Entry]]] = {}
    for entry in reading.entries:
        stock, sector = (
            spellings.setdefault(same(name), name)
            for name in (_stock(entry, reading), entry.sector)
        )
        series.setdefault((stock, sector), {}).setdefault(entry.year, []).append(entry)
    limited = {
        stock
        for (stock, _), by_year in series.items()
        if any(entry.measure not in TAKEN for entries in by_year.values() for entry in entries)
    }
    years = []
    for (stock, sector), by_year in series.items():
        for year, entries in sorted(by_year.items()):
            if limited and stock not in limited:
                entries[0].flags.append("The file gives this stock no limit in any year.")
            try:
                years += _record(stock, sector, year, entries, reading)
            except InputError as error:
                reading.problems.add(error)
    return years


def _stock(entry: Entry, reading: Reading) -> str:
    if not entry.area or len(reading.areas.get(same(entry.stock), ())) == 1:
        return entry.stock
    reading.note("A stock that has several areas is named with each: they are not added up.")
    if re.fullmatch(r"(?i)total|all( areas)?", entry.area):
        return entry.stock
    return f"{entry.stock} ({entry.area})" if entry.stock else entry.area


def _record(
    stock: str, sector: str, year: int, entries: list[Entry], reading: Reading
) -> list[PastYear]:
    if not (entries := _wanted(entries, reading)):
        return []
    unit = _unit(entries)
    chosen = {
        measure: _choose([entry for entry in entries if entry.measure == measure], unit, reading)
        for measure in (*LIMITS, *VAGUE, *TAKEN)
        if any(entry.measure == measure for entry in entries)
    }
    values, steps, flags = dict[str, float](), dict[str, float](), list[str]()
    for measure, entry in chosen.items():
        name = "catch" if measure in TAKEN else "limit" if measure in VAGUE else measure
        values[name] = values.get(name, 0) + _convert(entry.value, entry, unit)
        steps[name] = _convert(amounts.last_digit(entry.value), entry, unit)
        flags += entry.flags
        if conversion.label(entry.unit) != conversion.label(unit):
            reading.note(f"“{entry.label}” is converted from {entry.unit} to {unit.label}.")
        if measure in VAGUE:
            flags.append(
                f"The file says only “{_undated(entry.label)}”, and not which limit it is."
            )
    if "discards" in chosen:
        flags.append("The catch is the file's landings plus its discards, all counted as dead.")
    elif "landings" in chosen:
        flags.append("The catch is the file's landings, which may leave out discards.")
    # As a note in its row says, such as that of an exported table, or its own heading.
    partial = any(
        _SO_FAR.search(text) or (entry.standing == "preliminary" and _TO_A_DAY.search(entry.label))
        for measure, entry in chosen.items()
        if measure in TAKEN
        for text in (entry.label, *entry.flags, *reading.beside(entry))
    )
    if partial:
        flags.append(PARTIAL)
    flags += _standings(chosen) + checks.flags(values, steps, conversion.label(unit))
    first = entries[0]
    rows = sorted({entry.row + 1 for entry in chosen.values() if entry.sheet is first.sheet})
    place = in_a_sentence(first.sheet.place(first.row))
    if len(rows) > 1:
        place = re.sub(r"row \d+$", f"rows {some([str(row) for row in rows])}", place)
    record = {"stock": stock, "sector": sector, "year": year, "unit": conversion.label(unit)}
    return [
        PastYear.model_validate(
            {**record, **values, "flags": list(dict.fromkeys(flags)), "place": place}
            | {"partial": partial}
        )
    ]


def _wanted(entries: list[Entry], reading: Reading) -> list[Entry]:
    """Without the parts of a catch that is given whole, or a quota beside a proper limit."""
    given, reasons = {entry.measure for entry in entries}, dict[str, str]()
    if given & {"abc", "acl", "either"}:
        reasons["quota"] = "Quotas and other limits beside an ABC or ACL"
    if "catch" in given:
        reasons["landings"] = reasons["discards"] = "Parts of a catch that is given whole"
    elif "landings" not in given:
        reasons["discards"] = "Discards with no landings"
    elif "quota" in given - set(reasons):
        reasons["discards"] = "Discards beside a quota, which usually limits only landings,"
    for entry in entries:
        if entry.measure in reasons:
            reading.leave_out(reasons[entry.measure], f"“{_undated(entry.label)}”")
    return [entry for entry in entries if entry.measure not in reasons]


def _unit(entries: list[Entry]) -> Unit:
    """The one that most of the measures come in; on a tie, the first."""
    measures: dict[Unit, set[str]] = {}
    for entry in entries:
        measures.setdefault(entry.unit, set()).add(entry.measure)
    return max(measures, key=lambda unit: len(measures[unit]))


def _convert(value: float, entry: Entry, unit: Unit) -> float:
    converted = conversion.convert(value, entry.unit, unit)
    if converted is None:
        raise InputError(
            f"{entry.place} is in {str(entry.unit) or 'no unit'}, but the year's other amounts are "
            f"in {str(unit) or 'no unit'}, and there is no exact factor. Put them in one unit."
        )
    return converted


def _choose(entries: list[Entry], unit: Unit, reading: Reading) -> Entry:
    """One amount of several for the same thing. They may differ only in standing or in unit."""
    best = min(entries, key=lambda one: (_PREFERRED.index(one.standing), one.unit != unit))
    for other in entries:
        if other is best:
            continue
        which = f"“{_undated(other.label)}”"
        if other.standing != best.standing:
            reading.leave_out(
                "Amounts for which there is a more final one", f"{which} in {other.year}"
            )
        elif other.unit == best.unit and other.value == best.value:
            reading.leave_out("Exact repeats", in_a_sentence(other.place))
        elif other.unit != best.unit and _may_agree(best, other):
            reading.leave_out("Amounts given again in another unit", which)
        else:
            raise InputError(
                f"{other.place} gives {which} for {other.year} as {other.value:,.10g}, but "
                f"{in_a_sentence(best.place)} gives {best.value:,.10g}. Delete one, or tell them "
                "apart in a column headed “stock”, “area” or “sector”."
            )
    return best


def _may_agree(best: Entry, other: Entry) -> bool:
    first, second, *steps = (
        conversion.convert(pick(entry.value), entry.unit, best.unit)
        for pick in (float, amounts.last_digit)
        for entry in (best, other)
    )
    if first is None or second is None:
        return best.row == other.row or best.label != other.label
    return math.isclose(first, second, rel_tol=0.005, abs_tol=sum(step or 0 for step in steps) / 2)


def _standings(chosen: dict[str, Entry]) -> list[str]:
    flags = []
    for standing in _PREFERRED[2:]:
        names = [
            measure.upper() if measure in LIMITS else "limit" if measure in VAGUE else "catch"
            for measure, entry in chosen.items()
            if entry.standing == standing
        ]
        if names := list(dict.fromkeys(names)):
            verb = "are" if len(names) > 1 else "is"
            ending = NOT_ADOPTED if standing in ("projected", "proposed") else ""
            flags.append(f"The {listing(names)} {verb} {standing}{ending}.")
    return flags


def _undated(label: str) -> str:
    return re.sub(r"(?<!\d)(19|20)\d\d([-/–]\d{2,4})?", "", label).strip(" _-")[:60] or label
