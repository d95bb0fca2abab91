"""Form fields for numbers as people type them."""

from typing import Any

from django import forms

from catchlimit import tables
from catchlimit.errors import InputError
from catchlimit.tables import numerals


class NumberField(forms.CharField):
    """Text, not type=number, which would silently drop what it cannot read."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})

    def prepare_value(self, value: Any) -> Any:
        return _typed(value) if isinstance(value, float) else value

    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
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
    def to_python(self, value: Any) -> Any:
        text = str(value or "").strip()
        number = super().to_python(text.removesuffix("%"))
        if number and 0 < number < 1 and not text.endswith("%"):
            meant = f"If you mean {100 * number:g}%, type {100 * number:g}. If not, type {text}%."
            raise forms.ValidationError(f"This is a percentage. {meant}")
        if number is not None and not 0 <= number <= 100:
            raise forms.ValidationError("Give a percentage from 0 to 100.")
        return None if number is None else float(f"{number / 100:.12g}")


def as_percent(share: float | None) -> str | None:
    return None if share is None else f"{100 * share:.12g}{'%' * (0 < share < 0.01)}"
