"""Puts amounts into the units that CatchLimit keeps, by exact factors only."""

from decimal import Decimal

from catchlimit import units
from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.formats.past_limits.reading import Entry, Reading, in_a_sentence
from catchlimit.formats.past_limits.titles import Title
from catchlimit.tables.unit_words import Unit


def complete(found: list[Entry], title: Title, reading: Reading) -> None:
    """An amount with no unit takes the title's, or else the one that the other headings share."""
    stated: dict[str, set[Unit]] = {}
    wider = title.meaning.unit
    for entry in found:
        if entry.heading_unit.base:
            stated.setdefault(entry.stock, set()).add(entry.heading_unit)
        if entry.unit.base and entry.unit.base == wider.base and entry.unit.scale != wider.scale:
            reading.note(f"The title says {wider}, but “{entry.label}” is read in {entry.unit}.")
        entry.unit = entry.unit.within(wider)
    for entry in found:
        others = stated.get(entry.stock, set())
        bases = {one.basis for one in others if one.base == entry.unit.base and one.basis}
        if entry.unit.base and not entry.unit.basis and len(bases) == 1:
            entry.unit = entry.unit._replace(basis=min(bases))
            reading.note(f"“{entry.label}” is taken to be {min(bases)} weight, like the rest.")
        if entry.unit.base:
            continue
        if title.unit_in_doubt or len(others) > 1:
            seen = title.unit_in_doubt[:200] or ", ".join(sorted(map(str, others)))
            reading.problems.add(
                f"{entry.place} has no unit of its own, and the table's is in doubt (“{seen}”). "
                "Put the unit in each heading, or add a column headed “unit”."
            )
            return
        if others:
            entry.unit = entry.unit.within(min(others))
            reading.note(
                f"“{entry.label}” has no unit, so it is read in {entry.unit}, like the amounts "
                "beside it."
            )


def settle(reading: Reading, given: str) -> None:
    """Gives `given` to the entries that have no unit, and refuses those that cannot be kept."""
    if given and given not in units.CATCH_UNITS:
        raise InputError(f"The unit must be {listing(units.CATCH_UNITS, 'or')}, not “{given}”.")
    settled: dict[Unit, Unit] = {}
    for entry in reading.entries:
        if entry.unit not in settled:
            settled[entry.unit] = _settle(entry, given, reading)
        entry.unit = settled[entry.unit]
        if entry.unit.basis not in label(entry.unit):
            entry.flags.append(f"The amounts are {entry.unit.basis} weight.")


def label(unit: Unit) -> str:
    """One of `units.CATCH_UNITS`, or "" for none."""
    return unit._replace(basis=unit.basis * (unit.basis in units.BASES)).label if unit.base else ""


def convert(value: float, source: Unit, target: Unit) -> float | None:
    """`value` in the unit that `target` is kept in, or None where no exact factor exists."""
    if source.basis != target.basis:
        return None
    factor = source._replace(basis="").factor_to(target._replace(basis="").label)
    # In binary, 1.005 million lb would come to 1004.9999999999999 thousand.
    return None if factor is None else float(Decimal(repr(value)) * Decimal(repr(factor)))


def _settle(entry: Entry, given: str, reading: Reading) -> Unit:
    unit, (size, basis) = entry.unit, units.split(given)
    base, scale = size.removeprefix("1000 "), 1000.0 if size.startswith("1000 ") else 1.0
    if not unit.stated and not given:
        reading.note("The file states no unit for some or all of its amounts.")
        return unit
    if not unit.stated:
        reading.note(f"Where the file states no unit, its amounts are read in {given}, as given.")
        unit = Unit(base, scale, unit.basis)
    elif not unit.base or (unit.base == "tons" and base == "t"):
        unit = unit._replace(base=base)
    if unit.base != "fish":
        unit = unit._replace(basis=unit.basis or basis)
    if label(unit) not in units.CATCH_UNITS:
        mend = "choose t if they are metric" if unit.base == "tons" else "write the unit in full"
        raise InputError(
            f"{entry.place} is in “{unit}”, which is not a unit that limits are kept in. Convert "
            f"the amounts to t, kg, lb or fish, or {mend}."
        )
    if given and (units.split(label(unit))[0] != size or basis not in ("", unit.basis)):
        raise InputError(
            f"The unit was given as {given}, but {in_a_sentence(entry.place)} is in "
            f"“{entry.unit}”. Leave the unit empty to use the file's, or correct the file."
        )
    if (factor := unit.resolve()[1]) != 1:
        reading.note(f"Amounts in “{unit}” are multiplied by {factor:,g}, to be in {label(unit)}.")
    return unit
