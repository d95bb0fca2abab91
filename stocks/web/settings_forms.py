"""A Django form made from a declaration of settings (catchlimit.settings)."""

import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from django import forms
from django.forms.boundfield import BoundField
from django.utils.html import escape
from pydantic.fields import FieldInfo

from catchlimit.display import unit_name
from catchlimit.errors import SettingsError
from catchlimit.methods.shared.priors import Prior, as_json
from catchlimit.settings import Settings, fill, hints
from stocks.web.fleet_grid import FleetGrid
from stocks.web.number_fields import (
    MatrixField,
    NumberField,
    NumbersField,
    PercentField,
    PercentsField,
    WholeNumberField,
)
from stocks.web.prior_field import PriorField

_LONG_LIST = 1000  # a list that may be longer than this gets a box, and a button to load a file
_BOX = forms.Textarea(attrs={"rows": 4, "data-load-file": "", "wrap": "off"})


def _bounds(limits: Iterable[object]) -> dict[str, float]:
    pairs = (
        (name, getattr(limit, name, None)) for name in ("gt", "ge", "lt", "le") for limit in limits
    )
    return {name: edge for name, edge in pairs if edge is not None}


def _field(info: FieldInfo, facts: Mapping[str, Any], in_percent: bool) -> forms.Field:
    shown, kind = hints(info), info.annotation
    if get_origin(kind) in (Union, UnionType):
        kind = get_args(kind)[0]
    initial = None if info.is_required() else as_json(info.default)
    options: dict[str, Any] = {
        "label": f"{info.title} ({shown.unit})" if shown.unit else info.title,
        "help_text": escape(fill(info.description or "", **facts)),
        "initial": initial if shown.form_default is None else shown.form_default,
        "required": False,  # the declaration judges that, in its own words
    }
    if shown.by_fleet:  # its cells are fields of their own
        return forms.Field(**options)
    if shown.is_share and in_percent:
        options["label"] = f"{info.title} (%)"
        if get_origin(kind) is not list:
            return PercentField(bounds=_bounds(info.metadata), **options)
        return PercentsField(bounds=_bounds(get_args(get_args(kind)[0])[1].metadata), **options)
    if shown.unit == "%" and kind is float:
        options["widget"] = PercentField.widget
    if get_origin(kind) is Literal:
        choices = [(value, shown.choices.get(value, unit_name(value))) for value in get_args(kind)]
        prompt = [("", "Choose…")] if info.is_required() else []
        return forms.ChoiceField(choices=prompt + choices, **options)
    if get_origin(kind) is list:
        (row,) = get_args(kind)
        nested = get_origin(get_args(row)[0] if get_origin(row) is Annotated else row) is list
        if nested or max(getattr(item, "max_length", 0) for item in info.metadata) > _LONG_LIST:
            options["widget"] = _BOX
        return MatrixField(**options) if nested else NumbersField(**options)
    simple: dict[Any, type[forms.Field]] = {
        bool: forms.BooleanField,
        int: WholeNumberField,
        float: NumberField,
        str: forms.CharField,
        Prior: PriorField,
    }
    if kind is str and any(getattr(item, "max_length", 0) > _LONG_LIST for item in info.metadata):
        options["widget"] = _BOX
    return simple[kind](**options)


@dataclass
class Group:
    title: str
    fields: list[tuple[BoundField, str]]  # each with the JSON of when it applies
    open: bool
    grid: dict[str, Any] | None = None  # of its settings by fleet


class SettingsForm(forms.Form):
    """Subclasses may add fields. `values` holds the settings once the form is valid."""

    def __init__(
        self,
        declaration: type[Settings],
        data: Any = None,
        initial: Mapping[str, Any] | None = None,
        without: Collection[str] = (),
        fleets: Mapping[str, str] | None = None,
        **facts: Any,
    ) -> None:
        super().__init__(data, initial=dict(initial or {}))
        self.declaration = declaration
        self.values: dict[str, Any] = {}
        self.declared = {
            name: info
            for name, info in declaration.model_fields.items()
            if name not in without and (fleets or not hints(info).by_fleet)
        }
        # The page says that it sends percentages. A script written for 0.1.0 sends shares.
        in_percent = not self.is_bound or "percentages" in self.data
        self.fields["percentages"] = forms.CharField(
            initial="yes", required=False, widget=forms.HiddenInput
        )
        for name, info in self.declared.items():
            self.fields[name] = _field(info, facts, in_percent)
        self.grid = FleetGrid(self, self.declared, fleets or {}, facts)

    def clean(self) -> None:
        problems = {}
        self.cleaned_data |= self.grid.values()
        for name, info in self.declared.items():
            value = self.cleaned_data.get(name)
            if not hints(info).applies(self.cleaned_data):
                self.errors.pop(name, None)  # hidden on the page, so not in use
            elif value not in (None, ""):
                self.values[name] = value
            elif info.default not in (None, "") and name in self.data:
                problems[name] = f"{info.title} is needed."
        try:
            self.declaration.parse(self.values)
        except SettingsError as error:
            problems |= error.problems
        for name, text in problems.items():
            if name not in self.errors:
                self.add_error(name if name in self.fields else None, text)

    def groups(self) -> list[Group]:
        """The main settings, then folded groups. One that holds an error or a change is open."""
        groups = {"": Group("", [], open=True)}
        for name, info in self.declared.items():
            shown, field = hints(info), self[name]
            group = groups.setdefault(shown.group, Group(shown.group, [], open=False))
            group.open |= shown.unfolded
            if not shown.by_fleet:
                group.fields.append((field, json.dumps(shown.when) if shown.when else ""))
            elif grid := self.grid.shown(shown.group):
                group.grid, group.open = grid, group.open or grid["faulty"]
            usual = self.fields[name].initial
            if self.is_bound:
                group.open |= bool(field.errors) or self.values.get(name, usual) != usual
            else:
                group.open |= self.initial.get(name, usual) != usual
        return list(groups.values())
