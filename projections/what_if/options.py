"""An option is a value for each dial. It is typed, pinned in an address, computed, and saved."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.contrib.auth.models import User

from catchlimit.errors import SettingsError
from catchlimit.methods import Progress
from catchlimit.overviews import what_if
from catchlimit.records import suggest
from catchlimit.results import Result
from projections import actions
from projections.models import UNFINISHED, Run, Status
from projections.what_if import computing
from projections.what_if.starting import Start
from stocks import access
from stocks.access import Right
from stocks.web.number_fields import NumberField, NumbersField

MOST_PINS = 4
LONGEST_TEXT = 600  # room for 30 interim years

Option = dict[str, Any]  # by setting; None where its box is empty


def read(start: Start, typed: Mapping[str, str]) -> Option:
    """A dial that is not mentioned keeps its opening value."""
    option, problems = {}, {}
    for name in (dial.setting for dial in start.dials):
        info = start.method.settings.model_fields[name]
        if name not in typed:
            option[name] = start.opening[name]
            continue
        if len(typed[name]) > LONGEST_TEXT:
            problems[name] = "That is too long to be a value."
            continue
        try:
            field = NumbersField() if info.default == [] else NumberField()
            option[name] = field.to_python(typed[name])
        except forms.ValidationError as error:
            problems[name] = " ".join(error.messages)
            continue
        if option[name] is None and info.default is not None:
            problems[name] = f"{info.title} is needed."
    if problems:
        raise SettingsError(problems)
    return option


def text(value: Any) -> str:
    """As it is typed, with every digit."""
    if isinstance(value, list):
        return " ".join(map(text, value))
    return "" if value is None else repr(value).removesuffix(".0")


def code(option: Option) -> str:
    """Short enough for an address: "p_star:0.35;sigma_floor:0.5"."""
    return ";".join(f"{name}:{text(value)}" for name, value in option.items())


def decode(start: Start, pin: str) -> Option:
    typed = dict(part.partition(":")[::2] for part in pin.split(";"))
    refuse_strays(start, typed)
    return read(start, typed)


def refuse_strays(start: Start, names: Any) -> None:
    """A misspelt setting would otherwise pass off the opening answer as the one asked for."""
    known = [dial.setting for dial in start.dials]
    if strays := [name for name in names if name not in known]:
        problem = "This what-if has no setting “{}”. {}"
        raise SettingsError({n: problem.format(n[:40], suggest(n, known)) for n in strays})


def describe(start: Start, option: Option) -> str:
    fields = start.method.settings.model_fields
    titles = {name: fields[name].title for name in option} | {"interim_values": "Interim"}
    return ", ".join(f"{titles[name]} {text(own)}" for name, own in option.items() if text(own))


def answer(
    start: Start,
    option: Option,
    adopted: what_if.AdoptedLimits,
    progress: Progress,
    drawn: bool = False,
) -> Result:
    settings = start.settings_at(option)
    result = computing.compute(start.method, start.version, start.others, settings, progress)
    return what_if.summarise(result, adopted, drawn)


def save(user: User, start: Start, option: Option) -> Run:
    """A run with the very settings that were shown. Saving twice makes no twin."""
    access.require(user, start.stock.council, Right.ANALYSE)
    settings, method = start.settings_at(option), start.method
    wanted = method.settings.parse(settings).model_dump()
    label = f"What if: {describe(start, option)}"[:200]
    alike = start.version.runs.filter(method=method.name, label=label, is_trial=False)
    for run in alike.filter(status__in=[*UNFINISHED, Status.SUCCEEDED]).defer("inputs", "result"):
        if run.settings == wanted and run.other_versions() == start.others:
            return run
    return actions.submit(user, start.version, method.name, settings, label, inputs=start.others)
