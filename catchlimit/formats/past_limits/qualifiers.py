"""Words beside a measure that are no known sector: the "Cod" of "Cod ACL"."""

from catchlimit.formats.past_limits.reading import Entry, Reading


def settle(entries: list[Entry], reading: Reading) -> list[Entry]:
    """Words that head several measures name a stock or a sector. Others are never trusted."""
    measures: dict[str, set[str]] = {}
    for entry in entries:
        measures.setdefault(entry.rest.casefold(), set()).add(entry.measure)
    plain = {(entry.sector, entry.measure) for entry in entries if not entry.rest}
    grouped = len(measures) > 1 and any(len(names) > 1 for rest, names in measures.items() if rest)
    kept = []
    for entry in entries:
        if not entry.rest:
            pass
        elif grouped and not plain and not entry.stock:
            entry.stock = entry.rest
            reading.note("The stocks are named from the words beside each limit or catch.")
        elif grouped and len(measures[entry.rest.casefold()]) > 1:
            entry.sector = f"{entry.sector} {entry.rest}".strip()
            reading.note(f"“{entry.rest}” is read as a sector.")
        elif grouped or (entry.sector, entry.measure) in plain:
            reading.leave_out("Limits and catches of an unknown kind", f"“{entry.label[:60]}”")
            continue
        else:
            entry.flags.append(f"Check that “{entry.label[:80]}” is the amount that is meant.")
        kept.append(entry)
    return kept
