"""A table as it would be read, before anything is stored. Pages and the API show the same."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.utils import timezone

from catchlimit import formats
from catchlimit.errors import InputError
from catchlimit.inputs.assessment import Kind
from catchlimit.inputs.catches import UNIT_NOT_STATED
from catchlimit.results import Table
from catchlimit.tables.guide import Guide
from stocks import places, readings
from stocks.models import Council, PendingTable, Stock

KEPT = timedelta(days=2)
ROWS_SHOWN = 10


@dataclass
class Preview:
    guide: Guide
    problems: list[str] = field(default_factory=list)  # why it cannot be stored
    headline: str = ""
    rows: Table | None = None  # the first few
    warnings: list[str] = field(default_factory=list)
    digest: str = ""  # of all that would be stored

    def refuse(self, error: InputError) -> None:
        self.problems = error.for_a_page.splitlines()

    def show(self, headline: str, table: Table | None, warnings: list[str], whole: str) -> None:
        self.headline, self.warnings = headline, warnings
        self.digest = hashlib.sha256(whole.encode()).hexdigest()
        if table:
            more = len(table.rows) - ROWS_SHOWN
            note = (
                f"There are {more:,} more." if more > 1 else "There is 1 more." if more > 0 else ""
            )
            first = {"title": "The first rows, as they will be read", "note": note}
            self.rows = table.model_copy(update=first | {"rows": table.rows[:ROWS_SHOWN]})

    def document(self) -> dict[str, Any]:
        guide = self.guide
        return {
            "table_kind": guide.kind,
            "other_kinds": guide.other_kinds,
            "sheets": guide.sheets,
            "roles": dict(guide.roles),
            "columns": [column._asdict() for column in guide.columns.values()],
            "headline": self.headline,
            "rows": self.rows.rows if self.rows else [],
            "warnings": self.warnings,
            "problems": self.problems,
        }


def of_input(
    stock: Stock,
    files: Mapping[str, bytes],
    settings: object = None,
    catch_unit: str = "",
    wanted: Collection[Kind] = (),
) -> Preview:
    preview = Preview(Guide(unit=catch_unit))
    try:
        data, check = readings.read(stock, files, settings, preview.guide, wanted)
    except InputError as error:
        preview.refuse(error)
        return preview
    reader = formats.READERS.get(preview.guide.kind)
    table = check.tables.get(reader.shown) if reader else None
    preview.show(check.headline, table, check.warnings, data.model_dump_json())
    if data.catch_unit == UNIT_NOT_STATED and data.kind == "catches":
        preview.problems = ["The table states no unit. Choose it."]
    return preview


def is_table(files: Mapping[str, bytes]) -> bool:
    if not formats.may_be_table(files):  # so that a model's output is queued without waiting
        return False
    with places.place_for(files):
        return formats.is_table(files)


def keep(
    user: User, council: Council, stock: Stock | None, files: Mapping[str, bytes], **details: object
) -> PendingTable:
    """One file, for two days."""
    PendingTable.objects.filter(created__lt=timezone.now() - KEPT).delete()
    pending = PendingTable(council=council, user=user, stock=stock, details=details)
    pending.hold(*next(iter(files.items())))
    return pending
