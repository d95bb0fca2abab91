"""The base of every stored document, and its validation errors in plain words."""

import difflib
from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from catchlimit.display import listing
from catchlimit.errors import InputError, SettingsError

R = TypeVar("R", bound="Record")
T = TypeVar("T")

# Stops at its first bad value. Pydantic otherwise builds an error for each, and millions of them
# fill the memory. Only the first is ever shown.
LongList = Annotated[list[T], Field(fail_fast=True)]

_BOUNDS = {
    "greater_than": ("gt", "more than"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "less than"),
    "less_than_equal": ("le", "at most"),
}
_KINDS = {
    "finite": "an ordinary number",
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "list": "a list, such as [1, 2]",
    "string": "text",
    "dict": "a JSON object",
    "model": "a JSON object",
}


class Record(BaseModel):
    """Immutable, with no unknown field and no NaN or infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def explain(error: ErrorDetails) -> str:
    """The end of a sentence that starts with the field's name: "must be at most 0.5, not 0.6"."""
    kind = error["type"]
    context: dict[str, Any] = error.get("ctx", {})
    given = _shorten(error.get("input"))
    if kind in _BOUNDS:
        key, words = _BOUNDS[kind]
        return f"must be {words} {_shorten(float(context[key]))}, not {given}"
    if kind == "missing":
        return "is needed"
    if kind == "extra_forbidden":
        return "is not a known field"
    if kind == "literal_error":
        return f"must be {context['expected']}, not {given}"
    if kind == "too_short":
        return f"needs at least {context['min_length']:,} values"
    if kind == "too_long":
        return f"takes at most {context['max_length']:,} values"
    if kind == "value_error":
        return str(context["error"])
    if expected := _KINDS.get(kind.split("_")[0]):
        return f"must be {expected}, not {given}"
    return f"is not valid ({error['msg']})"


def parse_record(model: type[R], values: object, subject: str, by_field: bool = False) -> R:
    """Validate, or raise InputError with a sentence about the first fault.

    With `by_field` it is a SettingsError, which a form can show beside the field.
    """
    try:
        return model.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in first["loc"])
        owner = f"{subject}'s {place[1:]}" if place else subject
        sentence = f"{owner} {explain(first)}."
        field = str(first["loc"][0]) if first["loc"] else ""
        raise SettingsError({field: sentence}) if by_field else InputError(sentence) from None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, or all of them."""
    known = list(known)
    if near := difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.7):
        return f"Did you mean {near[0]}?"
    return f"Use {listing(known, 'or')}." if known else ""


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that this one may be a misspelling of."""
    by_folded = {own.casefold(): own for own in known}
    near = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.75)
    return by_folded[near[0]] if near else None


def with_nearest(names: list[str], known: list[str]) -> str:
    """A listing of names that matched none of `known`, with the likely misspellings first."""
    near = {name: nearest(name, known) for name in names[:200]}  # each takes a pass over `known`
    texts = [f"“{name}” (nearest: “{own}”)" for name, own in near.items() if own]
    return listing(texts + [f"“{name}”" for name in names if not near.get(name)], most=40)


def _shorten(value: object) -> str:
    if value is None:
        return "empty"
    if isinstance(value, float):
        return f"{value:,.10g}" if abs(value) >= 10_000 else f"{value:.10g}"  # it may be a year
    text = f"“{value}”" if isinstance(value, str) else str(value)
    return text if len(text) <= 40 else text[:40] + "…"
