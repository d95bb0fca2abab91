"""Declare a method's settings once. Forms, the API, its schema and the command line read them."""

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, get_origin

from pydantic import Field, ValidationError, ValidationInfo, field_validator, model_validator
from pydantic.fields import FieldInfo

from catchlimit.display import listing, unit_name
from catchlimit.errors import SettingsError
from catchlimit.records import Record, explain, suggest

_SHARE = "For 30% give 0.3."


@dataclass(frozen=True)
class Hints:
    """What a form needs to know of a setting, beyond its type, label, help and range."""

    unit: str = ""
    group: str = ""  # settings in a named group are folded away
    unfolded: bool = False  # unless one of them has this
    choices: Mapping[str, str] = field(default_factory=dict)
    when: tuple[str, tuple[object, ...]] | None = (
        None  # used only when that setting has one of these
    )
    needed: bool = False  # must be given whenever it is in use
    tied: bool = False  # to one assessment's years, ages or units, so not copied to another
    by_fleet: bool = False  # a JSON object by fleet or sector, which a form shows as a grid
    is_share: bool = False  # a form takes it as a percentage, and a program as a share of 1
    mend: str = ""  # a sentence to add to any complaint
    form_default: object = None  # where a form opens with something other than the default
    former_default: object = None  # of 0.1.0, whose runs and programs give it even where unused

    def applies(self, values: Mapping[str, object]) -> bool:
        return self.when is None or values.get(self.when[0]) in self.when[1]

    def condition(self) -> str:
        if self.when is None:
            return ""
        choices = listing([str(choice).lower() for choice in self.when[1]], "or")
        return f"This is used only when {self.when[0]} is {choices}."


def setting(default: Any, label: str, help: str, **options: Any) -> Any:
    """A field of a Settings class. `options` are Hints' fields, or pydantic's limits (ge, le...).

    In `help`, "{catch}" and "{first_year}" stand for the assessment's catch unit and first year.
    """
    shown = Hints(**{key: options.pop(key) for key in Hints.__annotations__ if key in options})
    info: Any = Field(default, title=label, description=help, **options)
    info.metadata.append(shown)
    return info


def used_when(info: FieldInfo, name: str, values: tuple[object, ...]) -> Any:
    """A copy of a setting, to be in use only when the setting `name` has one of the values."""
    return with_hints(info, when=(name, values))


def with_hints(info: FieldInfo, **changes: Any) -> Any:
    """A copy of a setting, which forms show in another way."""
    twin = copy.copy(info)
    limits = [item for item in info.metadata if not isinstance(item, Hints)]
    twin.metadata = [*limits, replace(hints(info), **changes)]
    return twin


def fill(
    help: str, catch: str = "the assessment's unit", first_year: object = "the first projected year"
) -> str:
    return help.replace("{catch}", unit_name(catch)).replace("{first_year}", str(first_year))


def hints(info: FieldInfo) -> Hints:
    return next((item for item in info.metadata if isinstance(item, Hints)), Hints())


def named_values(text: str, name: str, example: str) -> dict[str, str]:
    """From the text of the setting `name`: "a = 1; b = 2", or one such pair to a line."""
    values: dict[str, str] = {}
    for line in filter(str.strip, re.split(r"[;\n]", text)):
        own, _, value = map(str.strip, line.replace("\t", "=").rpartition("="))
        if not (own := own.rstrip("= ")) or not value:
            problem = f"“{line.strip()[:60]}” needs a name, = and a value, as in “{example}”."
            raise SettingsError({name: problem})
        if own.casefold() in map(str.casefold, values):
            raise SettingsError({name: f"“{own[:60]}” is given twice. Keep one."})
        values[own] = value
    return values


class Settings(Record):
    @classmethod
    def parse(cls, values: object) -> Self:
        """Validate a JSON object of settings, or raise SettingsError naming each bad one."""
        if not isinstance(values, Mapping):
            raise SettingsError({"": 'Settings must be a JSON object, such as {"years": 5}.'})
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise SettingsError(cls._problems(error)) from None

    @classmethod
    def _problems(cls, error: ValidationError) -> dict[str, str]:
        problems: dict[str, str] = {}
        for item in error.errors():
            cause = item.get("ctx", {}).get("error")
            if isinstance(cause, SettingsError):
                problems |= cause.problems
                continue
            name = str(item["loc"][0]) if item["loc"] else ""
            info = cls.model_fields.get(name)
            if info is None:
                problems[name] = f"There is no such setting. {suggest(name, cls.model_fields)}"
                continue
            places = [index + 1 for index in item["loc"][1:] if isinstance(index, int)]
            words = ("row", "value")[-len(places) :] if places else ()
            where = "".join(f", {word} {at}," for word, at in zip(words, places, strict=False))
            if get_origin(info.annotation) is dict and item["loc"][1:]:
                where = f" for {item['loc'][1]}"
            elif places and isinstance(part := item["loc"][-1], str):  # in a list of records
                where = f": the {part} of number {places[0]}"
            mend = hints(info).mend or (_SHARE if hints(info).is_share else "")
            text = f"{info.title}{where.replace(',,', ',')} {explain(item)}. {mend}"
            problems.setdefault(name, text.strip())
        return problems

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_true_as_one(cls, value: object, info: ValidationInfo) -> object:
        if (
            isinstance(value, bool)
            and cls.model_fields[str(info.field_name)].annotation is not bool
        ):
            raise ValueError(f"cannot be {str(value).lower()}")
        return value

    @model_validator(mode="after")
    def _use_what_is_given(self) -> Self:
        """A setting that would be ignored is refused: its owner believes that it took effect."""
        fields, values, problems = type(self).model_fields, dict(self), {}
        for name, info in fields.items():
            shown = hints(info)
            if shown.applies(values):
                if shown.needed and values[name] in (None, []):
                    problems[name] = f"{info.title} must be given. {shown.mend}".strip()
            elif shown.when and self.is_chosen(name):
                problems[name] = f"{shown.condition()} Change {shown.when[0]}, or leave {name} out."
        if problems:
            raise SettingsError(problems)
        return self

    def is_chosen(self, name: str) -> bool:
        """Whether a setting has a value that someone must have asked for."""
        info = type(self).model_fields[name]
        former, value = hints(info).former_default, getattr(self, name)
        return value != info.default and (former is None or value != former)

    @classmethod
    def without_former_defaults(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        former = {name: hints(info).former_default for name, info in cls.model_fields.items()}
        return {k: v for k, v in values.items() if v is None or v != former.get(k)}

    @classmethod
    def applicable(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the values that take effect, given the others and the defaults."""
        given = {name: info.default for name, info in cls.model_fields.items()} | dict(values)
        return {
            name: values[name]
            for name, info in cls.model_fields.items()
            if name in values and hints(info).applies(given)
        }

    @classmethod
    def json_schema(cls) -> dict[str, Any]:
        schema = cls.model_json_schema()
        for name, described in schema["properties"].items():
            shown = hints(cls.model_fields[name])
            text = fill(described.get("description", ""))
            unit = f"In {shown.unit}.".replace("In per", "Per") if shown.unit else ""
            unit = _SHARE if shown.is_share else unit
            described["description"] = " ".join(filter(None, [text, unit, shown.condition()]))
        return schema
