"""Which series are added up to give the catch, so that none is counted twice."""

from catchlimit.formats.catch_tables.series import Series, names, some

_CATCHES = ("named", "sector")
_MOST_NEIGHBOURS = 60
_FEWEST_YEARS = 3  # for numbers alone to show that one series is the sum of others


def choose_catches(series: list[Series], warnings: list[str], titled: bool = False) -> list[Series]:
    """By their names. Returns those worth keeping, counted or not.

    Where a table is `titled` as catch, and no column says more, any column is one.
    """
    for one in series:
        rate = "mort" in one.label.lower() and max(one.values.values(), default=0) <= 1
        if rate and not (one.meaning.unit.base or one.chosen):
            one.meaning.role = "other"
    _doubt_the_unfamiliar(series)
    roles = {one.meaning.role for one in series}
    if any(one.meaning.role == "unknown" and not one.words for one in series):
        roles.add("sector")  # a bare "value" is the catch, where nothing else claims to be
    dead = {(one.meaning.stock, one.words) for one in series if one.meaning.dead}
    for one in series:
        meaning = one.meaning
        if meaning.thrown_back and not meaning.dead and (meaning.stock, one.words) in dead:
            meaning.role = "live" if meaning.role == "named" else meaning.role
        is_vouched = titled and not roles & {"named", "sector"}
        doubtful = meaning.role == "unknown" and bool(one.words) and not is_vouched
        one.counted = not doubtful and meaning.role not in ("live", "other")
    dropped = [
        one for one in series if one.meaning.role == "other" or (one.problems and not one.counted)
    ]
    for one in dropped:
        one.counted = False
    if dropped:
        kept = {"", *(one.column for one in series if one.meaning.role != "other")}
        which = (one.label if one.column in kept else one.column for one in dropped)
        warnings.append(f"Left out, as not being catch: {some([f'“{w[:80]}”' for w in which])}.")
    return [one for one in series if one not in dropped]


def _doubt_the_unfamiliar(series: list[Series]) -> None:
    """Beside "Landings (lb)", "Landings without size information" is no further catch."""
    familiar = [one for one in series if one.meaning.role in _CATCHES and not one.unfamiliar]
    if not familiar:
        return
    plain = {one.meaning.kind for one in familiar if not one.words and not one.meaning.total}
    bases = {one.meaning.unit.base for one in familiar}
    for one in series:
        differs = one.meaning.unit.base not in bases and one.meaning.unit.base in ("", "fish")
        if (
            one.unfamiliar
            and one.meaning.role == "named"
            and (one.meaning.kind in plain or differs)
        ):
            one.meaning.role = "unknown"


def set_totals_aside(series: list[Series], warnings: list[str]) -> None:
    """All must be in one unit by now."""
    for one in sorted(series, key=lambda one: sum(one.values.values())):
        if one.counted and (parts := _neighbours_that_add_up(one, series)):
            one.counted = False
            for part in parts:
                part.counted = True
                if part.meaning.role == "unknown" and one.meaning.role != "unknown":
                    part.meaning.role = "sector"
            warnings.append(
                f"{names([one])} is the sum of {names(parts)}, so is not added to them."
            )
    _admit_parts(series)
    narrowest_first = sorted(
        series, key=lambda one: (-len(one.words), one.meaning.kind in (None, "catch"))
    )
    for one in narrowest_first:
        parts = [part for part in series if one.counted and part.counted and _covers(one, part)]
        if parts:
            _choose(one, parts, any(s.meaning.role == "live" for s in series), warnings)


def _admit_parts(series: list[Series]) -> None:
    """Series with unfamiliar names are catch after all if in most years they make up a total."""
    unknown = [one for one in series if one.meaning.role == "unknown" and not one.counted]
    for total in series:
        if unknown and total.counted and total.meaning.total:
            parts = unknown + [one for one in series if one.counted and _covers(total, one)]
            if 2 * sum(_agrees(total, parts, year) for year in total.values) > len(total.values):
                for one in unknown:
                    one.counted, one.meaning.role = True, "sector"
                return


def explain(series: list[Series], warnings: list[str]) -> None:
    def having(role: str, counted: bool) -> list[Series]:
        return [one for one in series if (one.meaning.role, one.counted) == (role, counted)]

    if live := having("live", False):
        warnings.append(
            f"Not counted, since fish released alive are no part of the catch: {names(live)}. "
            "Give the share that dies as “dead discards”, if the file does not already."
        )
    if marked := [one for one in series if one.counted and one.marked]:
        years = some([str(year) for one in marked for year in one.marked])
        warnings.append(
            f"The catch has a footnote mark in {years}. Check what the file says of it."
        )
    if unknown := having("unknown", False):
        warnings.append(
            f"Not counted, as perhaps not catch: {names(unknown)}. To count a series, choose "
            "what its column holds."
        )
    if guessed := [one for one in having("unknown", True) if one.words]:
        added = ", and added up as sectors of one stock" * (len(guessed) > 1)
        warnings.append(
            f"Taken as catch, though the file does not say so{added}: {names(guessed)}."
        )
    unfamiliar = [one for one in having("named", True) if one.words and not one.meaning.placed]
    if unfamiliar and len({one.words for one in series if one.counted}) > 1:
        warnings.append(
            f"Added up with the rest, as part of one stock's catch: {names(unfamiliar)}. Choose to "
            "leave out any that is another stock, or another estimate of the same catch."
        )
    discards = [one for one in having("named", True) if one.meaning.kind == "discards"]
    if unsure := [one for one in discards if not one.meaning.dead]:
        warnings.append(
            f"Counted as if all were dead: {names(unsure)}. If some survive, give only the dead."
        )


def _agrees(total: Series, parts: list[Series], year: int) -> bool:
    """To within rounding."""
    values = [part.values[year] for part in parts if year in part.values]
    stated = total.values[year]
    whole = stated % 1 == 0
    rounding = (0.5 if whole else 0.05) * (len(values) + 1)
    return abs(stated - sum(values)) <= max(0.002 * stated, min(rounding, 0.03 * stated))


def _neighbours_that_add_up(total: Series, series: list[Series]) -> list[Series]:
    """The longest run of series beside this one whose sum it is in every year."""
    years = [year for year, value in total.values.items() if value]
    if len(years) < (1 if total.meaning.total else _FEWEST_YEARS):
        return []
    pool = [
        one
        for one in series
        if (one.counted or one.meaning.role == "unknown")
        and total.meaning.stock in ("", one.meaning.stock)
    ]
    at = pool.index(total)
    for side in (pool[:at][::-1], pool[at + 1 :]):
        for size in range(2, min(len(side), _MOST_NEIGHBOURS) + 1):
            parts = side[:size]
            if all(_agrees(total, parts, year) for year in years):
                # One large series and a trifle match a copy of the large one by chance.
                large = any(all(_agrees(total, [p], year) for year in years) for p in parts)
                if total.meaning.total or not large:
                    return sorted(parts, key=pool.index)
    return []


def _covers(total: Series, part: Series) -> bool:
    """Whether the names say that one includes the other."""
    wide, narrow = total.meaning, part.meaning
    if total is part or wide.stock not in ("", narrow.stock) or not total.words <= part.words:
        return False
    if not (wide.total or wide.kind) or (wide.stock != narrow.stock and not wide.total):
        return False
    any_kind = wide.kind in (None, "catch")
    if not (any_kind or wide.kind == (narrow.kind or "landings")):
        return False
    if total.words < part.words:
        return wide.total or not total.words
    if narrow.total and (not wide.total or narrow.kind in (None, "catch")):
        return any_kind and narrow.kind in ("landings", "discards")
    return wide.total or (any_kind and narrow.kind in ("landings", "discards"))


def _choose(total: Series, parts: list[Series], live: bool, warnings: list[str]) -> None:
    """Count the parts, unless the total holds catch that they lack."""
    years = {year for part in parts for year in part.values}
    if not (shared := sorted(years & set(total.values))):
        return
    differing = [year for year in shared if not _agrees(total, parts, year)]

    def added(year: int) -> float:
        return sum(part.values.get(year, 0) for part in parts)

    above = [year for year in differing if total.values[year] > added(year)]
    gaps = [year for year in above if any(year not in part.values for part in parts)]
    gaps += [year for year, value in total.values.items() if value and year not in years]
    only_discards = all(part.meaning.kind == "discards" for part in parts)
    fuller = bool(gaps) or 2 * len(above) > len(shared)
    one_stock = all(part.meaning.stock == total.meaning.stock for part in parts)
    use_total = one_stock and (
        only_discards or (fuller and not live and years <= set(total.values))
    )
    for one in parts if use_total else [total]:
        one.counted = False
    whole, pieces = names([total]), names(parts)
    if only_discards and use_total:
        warnings.append(
            f"{whole} was taken to include {pieces}, which is not added to it. If it does not, "
            "name it “landings”."
        )
        return
    outcome = f"The catch was taken from {whole if use_total else pieces}."
    if differing:
        year = differing[0]
        warnings.append(
            f"{whole} differs from the sum of {pieces} in {some([str(y) for y in differing])}: "
            f"{total.values[year]:,.8g} against {added(year):,.8g} in {year}. {outcome}"
        )
    elif gaps:
        warnings.append(f"{whole} covers years that are missing from {pieces}. {outcome}")
    else:
        warnings.append(f"{whole} is the sum of {pieces}, so is not added to them.")
