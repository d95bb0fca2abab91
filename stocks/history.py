"""A record's edits in words: who changed what, and when."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.utils import dateformat, timezone
from django.utils.text import capfirst

from catchlimit.display import listing

MOST_SHOWN = 500
_ACTIONS = {"+": "added", "~": "changed", "-": "deleted"}


@dataclass
class Change:
    field: str
    before: str
    after: str


@dataclass
class Edit:
    when: datetime
    who: str
    subject: str
    action: str
    changes: list[Change]


def edits(*histories: Any) -> list[Edit]:
    """From querysets of historical records, newest first, less saves that changed nothing."""
    found = []
    for records in histories:
        previous: dict[int, Any] = {}
        newest = records.select_related("history_user").order_by("-history_id")[:MOST_SHOWN]
        for record in reversed(newest):
            before = previous.get(record.id) if record.history_type == "~" else None
            changes = _changes(before, record) if before else []
            previous[record.id] = record
            if changes or not before:
                who = str(record.history_user or "the system")
                action = _ACTIONS[record.history_type]
                found.append(Edit(record.history_date, who, _subject(record), action, changes))
    return sorted(found, key=lambda edit: edit.when, reverse=True)


def last_edit(record: Any) -> str:
    """A sentence for someone whose own edit came second."""
    edit = edits(record.history)[0]
    when = dateformat.format(timezone.localtime(edit.when), "H:i T")
    now = listing([f"{change.field} is now “{change.after[:80]}”" for change in edit.changes])
    return f"{edit.who} saved this at {when}, while you were editing{f' ({now})' if now else ''}."


def _subject(record: Any) -> str:
    model = record.instance_type
    fields = {field.attname: getattr(record, field.attname) for field in record.tracked_fields}
    return f"{capfirst(model._meta.verbose_name)} “{model(**fields)}”"


def _changes(before: Any, after: Any) -> list[Change]:
    return [
        Change(capfirst(field.verbose_name), *_both(before, after, field))
        for field in after.tracked_fields
        if field.editable and getattr(before, field.attname) != getattr(after, field.attname)
    ]


def _both(before: Any, after: Any, field: Any) -> list[str]:
    old, new = getattr(before, field.attname), getattr(after, field.attname)
    if isinstance(old, dict) and isinstance(new, dict):  # only the entries that changed
        names = [name for name in old | new if old.get(name) != new.get(name)]
        return [_words({name: side.get(name) for name in names}) for side in (old, new)]
    return [_shown(before, field), _shown(after, field)]


def _words(value: Any) -> str:
    """For what a JSON field holds."""
    if isinstance(value, dict):
        return "; ".join(f"{name.replace('_', ' ')}: {_words(v)}" for name, v in value.items())
    if isinstance(value, list):
        return ", ".join(map(_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "not set" if value is None else f"{value:.12g}" if type(value) is float else str(value)


def _shown(record: Any, field: Any) -> str:
    try:
        value = getattr(record, field.name)
    except ObjectDoesNotExist:
        return "(since deleted)"
    if isinstance(value, bool | dict | list):
        return _words(value)
    return "" if value is None else str(dict(field.flatchoices).get(value, value))
