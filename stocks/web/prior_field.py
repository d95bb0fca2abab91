"""A form field for a number or a distribution, with a preview of its curve."""

from typing import Any

from django import forms
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from catchlimit.methods.shared import priors
from catchlimit.tables import numerals

_PARTS = ("shape", "first", "second")


class PriorWidget(forms.Widget):
    """The field's own name holds the value, mean or low end; two more inputs hold the rest."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> dict[str, str]:
        names = (f"{name}_shape", name, f"{name}_second")
        return {part: data.get(key, "").strip() for part, key in zip(_PARTS, names, strict=True)}

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        context = {"name": name, "attrs": self.build_attrs(self.attrs, attrs), **_typed(value)}
        return render_to_string("parts/prior.html", context | {"shapes": ("fixed", *priors.SHAPES)})


def _typed(value: Any) -> dict[str, str]:
    if value is None or (isinstance(value, dict) and "shape" in value):
        return value or {}
    prior = priors.parse(value)
    if not isinstance(prior, priors.Prior):
        return {"first": f"{prior:.15g}"}
    numbers = prior.ends if prior.distribution == "uniform" else (prior.mean, prior.sd)
    return dict(zip(_PARTS, (prior.distribution, *(f"{x:.15g}" for x in numbers)), strict=True))


class PriorField(forms.Field):
    widget = PriorWidget

    def to_python(self, value: Any) -> Any:
        if value["shape"] in ("", "fixed"):
            return _number(value["first"]) if value["first"] else None
        names = ("low", "high") if value["shape"] == "uniform" else ("mean", "sd")
        if not (value["first"] and value["second"]):
            both = "both ends" if names[0] == "low" else "the mean and the SD"
            raise forms.ValidationError(f"Give {both}, or choose a fixed value.")
        numbers = (_number(value[part]) for part in _PARTS[1:])
        return {"distribution": value["shape"], **dict(zip(names, numbers, strict=True))}


def _number(text: str) -> float:
    try:
        return numerals.parse(text, None if "," in text else ".")
    except ValueError as error:
        raise forms.ValidationError(f"“{text}” {error}.") from None
