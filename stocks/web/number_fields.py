"""Form fields for numbers as people type them."""

import operator
import re
from collections.abc import Mapping
from typing import Any

from django import forms

from catchlimit import tables
from catchlimit.errors import InputError
from catchlimit.tables import numerals

_EDGES = {"gt": "above", "ge": "at least", "lt": "under", "le": "at most"}


class NumberField(forms.CharField):
    """Text, not type=number, which would silently drop what it cannot read."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})

    def prepare_value(self, value: Any) -> Any:
        return _typed(value) if isinstance(value, float) else value

    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
        if text and "data-percent" in self.widget.attrs:
            text = text.removesuffix("%").strip()
        try:
            return numerals.parse(text, None if "," in text else ".") if text else None
        except ValueError as error:
            raise forms.ValidationError(f"“{text}” {error}.") from None


class AmountField(NumberField):
    """Fish, dollars or a count, where 12,500 can only be thousands. `symbol` may lead it."""

    def __init__(self, *, symbol: str = "", **options: Any) -> None:
        super().__init__(**options)
        self.symbol = symbol

    def to_python(self, value: Any) -> Any:
        try:
            return numerals.parse(str(value).strip().removeprefix(self.symbol), ".")
        except ValueError:
            return super().to_python(value)


class WholeNumberField(AmountField):
    def to_python(self, value: Any) -> Any:
        digits = str(value or "").strip()
        if digits.isdecimal() and len(digits) < 30:
            return int(digits)
        return super().to_python(value)


class NumbersField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        between = "\n" if isinstance(self.widget, forms.Textarea) else " "
        return between.join(map(_typed, value)) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        try:
            return self.parse(super().to_python(value) or "")
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def parse(self, text: str) -> list[Any]:
        return numerals.parse_list(text)


class MatrixField(NumbersField):
    def parse(self, text: str) -> list[Any]:
        return tables.read_matrix(text)


def _typed(value: Any) -> str:
    if isinstance(value, list):
        return "\t".join(map(_typed, value))
    return repr(value).removesuffix(".0")


class PercentField(NumberField):
    """Typed as 30 or 30%, and given as 0.3. A bare 0.3 could mean either, so it is refused.

    `bounds` are shares, by the names of pydantic's limits.
    """

    widget = forms.TextInput(
        attrs={"inputmode": "decimal", "autocomplete": "off", "data-percent": ""}
    )

    def __init__(self, *, bounds: Mapping[str, float] | None = None, **options: Any) -> None:
        super().__init__(**options)
        self.bounds = {"ge": 0, "le": 1} if bounds is None else bounds

    def prepare_value(self, value: Any) -> Any:
        return as_percent(value) if isinstance(value, int | float) else value

    def to_python(self, value: Any) -> Any:
        text = str(value or "").strip()
        number = super().to_python(text)
        if number is None:
            return None
        if 0 < abs(number) < 1 and not text.endswith("%"):
            meant = f"If you mean {100 * number:g}%, type {100 * number:g}. If not, type {text}%."
            raise forms.ValidationError(f"This is a percentage. {meant}")
        share = float(f"{number / 100:.12g}")
        if not all(getattr(operator, name)(share, edge) for name, edge in self.bounds.items()):
            edges = " and ".join(
                f"{_EDGES[name]} {100 * edge:g}" for name, edge in self.bounds.items()
            )
            raise forms.ValidationError(f"Give a percentage that is {edges}.")
        return share


class PercentsField(PercentField):
    """Several, with spaces between."""

    def prepare_value(self, value: Any) -> Any:
        return " ".join(str(as_percent(one)) for one in value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        one = super().to_python
        return [
            one(text)
            for text in re.split(r"[\s;]+|,\s", str(value or "").replace(" %", "%"))
            if text
        ]


def as_percent(share: float | None) -> str | None:
    return None if share is None else f"{100 * share:.12g}{'%' * (0 < abs(share) < 0.01)}"
