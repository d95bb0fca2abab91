"""An area or a sector is known by its name, so its limits and catches must keep to one spelling."""

import difflib
from collections.abc import Mapping

from django.contrib.auth.models import User

from catchlimit.advice import portions
from catchlimit.display import listing
from catchlimit.errors import SettingsError
from projections.advice.ledger import Ledger
from projections.advice.models import Catch, Limit, PastLimit, Payback
from stocks import actions
from stocks.models import Stock


def for_catch(book: Ledger, catch: Catch) -> str:
    """The sector as the stock's records spell it. One with no ACL to be judged by is refused."""
    name = " ".join(catch.sector.split())
    if name.casefold() in ("", "whole stock"):
        return ""
    name = book.sectors.get(name.casefold(), name)
    stored = book.catches.get((portions.key(catch.area, name).casefold(), catch.year))
    limited = book.limited_sectors(catch.year)
    if name in limited or (stored and stored.pk == catch.pk):
        return name
    if limited:
        raise SettingsError(
            {
                "sector": f"“{name}” has no ACL in {catch.year}. Choose {listing(limited, 'or')}. "
                "Catch outside those belongs in the whole stock's."
            }
        )
    near = difflib.get_close_matches(name.casefold(), book.sectors, n=1, cutoff=0.85)
    if near and name.casefold() not in book.sectors and not _differs_by_number(name, near[0]):
        problem = f"This stock already has the sector “{book.sectors[near[0]]}”."
        raise SettingsError({"sector": f"{problem} Choose that, or give a name less like it."})
    return name


def area_for_catch(book: Ledger, catch: Catch) -> str:
    """The area as the stock's records spell it. It must be one that advice has named."""
    name = " ".join(catch.area.split())
    if name.casefold() in ("", "whole stock", "all areas"):
        return ""
    stored = [
        own.area for own in book.catches.values() if own.pk == catch.pk and own.year == catch.year
    ]
    known = book.areas_in(catch.year) or book.areas
    folded = {"", *(own.casefold() for own in known)}
    in_year = (own for own in book.catches.values() if own.year == catch.year)
    if not catch.pk and (former := [o.area for o in in_year if o.area.casefold() not in folded]):
        problem = (
            f"The areas of {catch.year} have changed, and a catch in “{former[0]}” still counts. "
            "Edit it to give it one of the present areas, or delete it."
        )
        raise SettingsError({"area": problem})
    if match := next((own for own in (*known, *stored) if own.casefold() == name.casefold()), ""):
        return match
    mend = f"Choose {listing(known, 'or')}." if known else "Its limits are not shared among areas."
    raise SettingsError({"area": f"The stock has no area “{name}” in {catch.year}. {mend}"})


def _differs_by_number(name: str, other: str) -> bool:
    """As "Area 1" and "Area 2" do."""
    return [c for c in name if c.isdigit()] != [c for c in other if c.isdigit()]


def check_renames(book: Ledger, names: Mapping[str, str]) -> None:
    """`names` is as Choices.renames."""
    for rows in (book.limits, book.catches, book.past_limits, book.past_catches) if names else ():
        pairs = [(portions.split(portion), year) for portion, year in rows]
        keys = [(names.get(s, s).casefold(), year, area) for (area, s), year in pairs]
        if twice := next((key for key in keys if keys.count(key) > 1), None):
            problem = (
                f"“{book.sectors.get(twice[0], twice[0])}” already has a record for {twice[1]}"
            )
            raise SettingsError({"sectors": f"{problem}, so another sector cannot take its name."})


def rename(user: User, stock: Stock, names: Mapping[str, str]) -> None:
    if not names:
        return
    for model in (Limit, Payback, PastLimit, Catch):
        rows = model._default_manager.filter(stock=stock)
        moves = {
            row: names[row.sector.casefold()] for row in rows if row.sector.casefold() in names
        }
        # Out of the way first, since two sectors may swap names.
        for row in moves:
            rows.filter(pk=row.pk).update(sector=f"\t{row.pk}")
        for row, name in moves.items():
            if isinstance(row, Catch):  # whose history records it
                row.sector, row.revision = name, row.revision + 1
                actions.write(user, row)
            else:
                rows.filter(pk=row.pk).update(sector=name)
