"""A complex's own record, which holds its limits, and the table from which its members come."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from catchlimit.display import listing
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats import member_table
from catchlimit.inputs.assessment import Assessment as Contents
from catchlimit.inputs.catches import UNIT_NOT_STATED
from catchlimit.results import Result
from catchlimit.tables import key
from catchlimit.tables.guide import Guide
from stocks import access, actions, bulk, previews, readings
from stocks.access import Right
from stocks.importing import UNWATCHED, Import, Watch, importer
from stocks.models import Assessment, Complex, Stock

NO_UNIT = "The table states no unit. Choose it."


@transaction.atomic
def holder_of(user: User, group: Complex, name: str = "") -> Stock:
    """The stock that stands for the whole complex, made on first use with this `name`.

    With no name it takes the complex's. A stock of that name is used if it has only history.
    """
    access.require(user, group.council, Right.ANALYSE)
    current: Complex = actions.lock(group)
    if not current.pool:
        namesake = None if name else group.council.stocks.filter(name__iexact=group.name).first()
        if namesake and (namesake.complex or namesake.assessments.exists() or _is_pool(namesake)):
            namesake, name = None, f"{group.name[:185]} (complex)"
        current.pool = namesake or Stock(council=group.council, name=name or group.name)
        if not namesake:
            actions.save(user, current.pool)
        actions.save(user, current)
        group.refresh_from_db()
    return current.pool


def _is_pool(stock: Stock) -> bool:
    return hasattr(stock, "pool_of")


def members_called(stocks: Sequence[Stock], names: Sequence[str]) -> dict[str, Stock]:
    """By a stock's name, a former name of it, or the name without its area where that is clear."""
    by_id = {stock.pk: stock for stock in stocks}
    former = Stock.history.filter(id__in=by_id).order_by("history_id").values_list("name", "id")
    known = {key(name): by_id[pk] for name, pk in former} | {key(s.name): s for s in stocks}
    found = {name: known[key(name)] for name in names if key(name) in known}
    bare = {name: key(name.partition(", ")[0]) for name in names}
    counts = Counter(bare.values())
    for name, short in bare.items():
        if counts[short] == 1 and (stock := known.get(short)) and stock not in found.values():
            found.setdefault(name, stock)
    return found


def _arrivals(group: Complex, names: Sequence[str]) -> list[Stock]:
    """The stocks that a table brings into the complex. Those that are new are not yet saved."""
    present = members_called(list(group.stocks.all()), names)
    if twice := [s for s, count in Counter(present.values()).items() if count > 1]:
        both = listing([f"“{name}”" for name, stock in present.items() if stock == twice[0]])
        raise SettingsError({"file": f"{both} are both names of {twice[0]}. Keep one."})
    others = {s.name.casefold(): s for s in group.council.stocks.select_related("complex")}
    arrivals = []
    for name in (name for name in names if name not in present):
        stock = others.get(name.casefold()) or Stock(council=group.council, name=name)
        if stock.complex or (stock.pk and _is_pool(stock)):
            where = f"belongs to {stock.complex}" if stock.complex else "stands for a whole complex"
            problem = f"The stock “{stock}” {where}. Give this member another name, or its area."
            raise SettingsError({"file": problem})
        arrivals.append(stock)
    return arrivals


def _settings(group: Complex, settings: object) -> Any:
    if not isinstance(settings or {}, dict):
        return settings  # for the reader to refuse
    given: Any = settings or {}
    return {"complex_name": group.name} | given | {"table_kind": member_table.READER.name}


def _read(
    group: Complex, files: Mapping[str, bytes], settings: Any, unit: str
) -> tuple[Contents, Result, list[str]]:
    """The table, its check, and the members' names."""
    data, check = readings.read(_stand_in(group), files, settings, Guide(unit=unit), ["members"])
    if not data.members:
        raise SettingsError({"file": f"This lists no members. It was read as: {data.source}."})
    if data.catch_unit == UNIT_NOT_STATED:
        raise SettingsError({"catch_unit": NO_UNIT})
    return data, check, data.members.names


def _stand_in(group: Complex) -> Stock:
    return group.pool or Stock(council=group.council, name=group.name)


def preview(
    group: Complex, files: Mapping[str, bytes], settings: object = None, catch_unit: str = ""
) -> previews.Preview:
    wanted = _settings(group, settings)
    shown = previews.of_input(_stand_in(group), files, wanted, catch_unit, ["members"])
    if shown.problems:
        return shown
    try:
        names = _read(group, files, wanted, catch_unit)[2]
        arrivals, stocks = _arrivals(group, names), list(group.stocks.all())
    except InputError as error:
        shown.refuse(error)
        return shown
    listed = members_called(stocks, names).values()
    for own, sentence in (
        ([s for s in arrivals if not s.pk], "Saving adds these as new stocks of the complex: {}."),
        ([s for s in arrivals if s.pk], "Saving moves these stocks into the complex: {}."),
        ([s for s in stocks if s not in listed], "These members are not in the table: {}."),
    ):
        if own:
            shown.warnings.append(sentence.format(listing([f"“{s}”" for s in own], most=40)))
    return shown


def members_import(
    user: User, group: Complex, files: Mapping[str, bytes], **details: Any
) -> Import:
    """`details` are the other arguments of `enter_members`."""
    title = f"{listing(list(files))}, for the members of {group}"
    return Import(enter_members, user, group.council, title, {"group": group, **details}, files)


@importer("members")
def enter_members(
    user: User,
    group: Complex,
    files: Mapping[str, bytes],
    settings: object = None,
    catch_unit: str = "",
    label: str = "",
    watch: Watch = UNWATCHED,
) -> Assessment:
    """Store a table of members. A member that the council lacks is added as a stock."""
    access.require(user, group.council, Right.ANALYSE)
    wanted = _settings(group, settings)
    data, check, names = _read(group, files, wanted, catch_unit)
    details = {"label": label or "The table of members"}
    draft = actions.draft_version(
        data, check, files, read_with=readings.given(wanted, catch_unit), **details
    )
    arrivals = _arrivals(group, names)
    moved, new = [s for s in arrivals if s.pk], [s for s in arrivals if not s.pk]
    with bulk.Batch(user) as batch:
        batch.expect(moved)
        for stock in arrivals:
            stock.complex, stock.catch_unit = group, stock.catch_unit or data.catch_unit
            stock.revision += 1
            actions.validate(stock)
        bulk.give_ids(new)
        batch.add(new)
        batch.change(moved, ["complex", "catch_unit", "revision"])
        with batch.writing():
            batch.write()
            version = actions.store_version(user, holder_of(user, group), draft)
            watch.finish(group.get_absolute_url(), complex=group.pk, assessment=version.pk)
    return version
