"""The headings of a table of members, and its unit."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from catchlimit import units
from catchlimit.display import listing
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats.past_limits import titles, words
from catchlimit.tables import Sheet, key, labels, unit_words
from catchlimit.tables.guide import IGNORE, USUAL_ROLES, Guide, distinct_names
from catchlimit.tables.unit_words import Unit

AMOUNTS = ("ofl", "abc", "acl")
ROLES = USUAL_ROLES | {
    "member": "Member",
    "area": "The member's area",
    "complex": "Complex",
    "ofl": "OFL",
    "category": "Category",
    "p_star": "P*",
    "assessment_year": "Year of the assessment",
    "sigma": "σ, the SD of the OFL's log",
    "buffer": "Buffer, the share taken off the OFL",
    "multiplier": "Multiplier, the ABC over the OFL",
    "abc": "ABC",
    "acl": "ACL",
    "unit": "Unit",
}
_YEAR = re.compile(r"(?<!\d)(?:19|2[01])\d\d(?!\d)")
_HEADINGS = {
    "member": r"(complex_)?members?(_?(name|stock|species))?|component(_(stock|species))?",
    "complex": r"(stock_|species_)?complex(_?name)?",
    "category": r"((stock|ssc|assessment)_)?cat(egory)?",
    "p_star": r"p_?star|p|probability",
    "assessment_year": r"((last|latest)_)?assess\w*(year|yr)|year_(of_(the_)?)?assess\w*|assessed",
    "sigma": r"sigma",
    "buffer": r"(abc_)?buffer(_(fraction|percent))?",
    "multiplier": r"(abc_)?multiplier|abc_ofl(_ratio)?",
}


class Column(NamedTuple):
    at: int
    name: str
    role: str
    year: int | None  # where its heading names one
    is_chosen: bool


def _role(heading: str) -> str:
    bare = _YEAR.sub(" ", re.sub(r"[(\[].{0,200}[)\]]", " ", heading[:300]))
    name = key(re.sub(r"(?i)\bcontributions?\b", "", bare.replace("σ", "sigma")))
    for role, pattern in _HEADINGS.items():
        if re.fullmatch(pattern, name):
            return role
    if (field := labels.field_of(heading)[0]) in ("stock", "area", "year", "unit"):
        return "member" if field == "stock" else field
    meaning = words.meaning(name)
    is_amount = len(meaning.measures) == 1 and meaning.measures[0] in AMOUNTS
    return meaning.measures[0] if is_amount and not (meaning.rest or meaning.sector) else IGNORE


@dataclass
class Layout:
    sheet: Sheet
    top: int  # the row of headings
    columns: list[Column]
    unread: list[str]

    @property
    def body(self) -> list[int]:
        return list(self.sheet.filled(self.top + 1))

    def of(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def at(self, role: str, year: int | None = None) -> Column | None:
        own = [column for column in self.of(role) if column.year in (None, year)]
        return max(own, key=lambda column: column.year or 0, default=None)

    def text(self, row: int, role: str, year: int | None = None) -> str:
        column = self.at(role, year)
        return self.sheet.cell(row, column.at) if column else ""

    @property
    def is_of_landings(self) -> bool:
        return all("landings" in column.name.lower() for column in self.of(*AMOUNTS))

    def unit(self, given: str) -> Unit:
        """From the headings, a column of units, the title, or else the user."""
        stated = [unit_words.take(column.name)[0] for column in self.of(*AMOUNTS)]
        stated += map(unit_words.of_cell, {self.text(row, "unit") for row in self.body} - {""})
        if len(distinct := {str(one) for one in stated if one.stated}) > 1:
            raise InputError(f"The limits are in {listing(sorted(distinct))}. Use one unit.")
        title = [cell for row in self.sheet.rows[: self.top] for cell in row if cell]
        if len(titled := {one for line in title for one in titles.units_in(line)}) == 1:
            stated += titled
        unit = Unit()
        for wider in stated:
            unit = unit.within(wider)
        return unit_words.of_cell(given) if given and unit.label not in units.CATCH_UNITS else unit


def _top(sheet: Sheet, guide: Guide) -> int | None:
    for row in islice(sheet.filled(), 20):
        roles = {guide.choice(cell) or _role(cell) for cell in sheet.rows[row][:60] if cell}
        if "member" in roles and roles & {"ofl", "abc"}:
            return row
    return None


def recognises(sheets: Sequence[Sheet]) -> bool:
    """It names two or more stocks, and has their OFLs."""
    for sheet in sheets:
        if (top := _top(sheet, Guide())) is not None:
            roles = [_role(cell) for cell in sheet.rows[top][:60]]
            at, rows = roles.index("member"), islice(sheet.filled(top + 1), 500)
            if "ofl" in roles and len({sheet.cell(row, at) for row in rows} - {""}) > 1:
                return True
    return False


def find(sheets: Sequence[Sheet], guide: Guide) -> Layout:
    headed = [(sheet, top) for sheet in sheets if (top := _top(sheet, guide)) is not None]
    if not headed:
        raise InputError(
            "A table of members needs one row of headings, with “Member” and “OFL (t)” among them."
        )
    if len(headed) > 1:
        choice = listing([f"“{sheet.name}”" for sheet, _ in headed], "or")
        raise SettingsError({"sheet": f"Several sheets list members. Choose {choice}."})
    ((sheet, top),) = headed
    names = distinct_names(dict(enumerate(sheet.rows[top][:200])))
    chosen = {at: role for at, name in names.items() if (role := guide.choice(name))}
    columns, unread, body = list[Column](), [], list(islice(sheet.filled(top + 1), 200))
    for at, name in names.items():
        match, role = _YEAR.search(name), chosen.get(at) or _role(sheet.cell(top, at))
        column = Column(at, name, role, int(match[0]) if match else None, at in chosen)
        is_label = role in ("member", "area", "complex")
        is_taken = column.year is None and role in chosen.values()
        is_second = is_label and any(other.role == role for other in columns)
        if at not in chosen and (is_taken or is_second):
            role = IGNORE
        guide.show(name, role, (sheet.cell(row, at) for row in body))
        if role != IGNORE:
            columns.append(column)
        elif sheet.cell(top, at):
            unread.append(name)
    for (role, year), count in Counter((c.role, c.year) for c in columns).items():
        if count > 1:
            twins = [f"“{c.name}”" for c in columns if (c.role, c.year) == (role, year)]
            problem = f"{listing(twins)} all seem to hold the same. Leave all but one out."
            raise SettingsError({"columns": problem})
    return Layout(sheet, top, columns, unread)
