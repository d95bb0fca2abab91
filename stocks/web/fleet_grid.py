"""Settings that are given by fleet, as a grid with a row for each of the assessment's fleets."""

from collections.abc import Mapping
from typing import Any

from django import forms
from pydantic.fields import FieldInfo

from catchlimit.settings import hints
from stocks.web.number_fields import (
    AmountField,
    NumberField,
    NumbersField,
    PercentField,
    as_percent,
)

SECTORS, ALLOCATION = "fleet_sectors", "allocation"
_YES_OR_NO = [("", "As it is"), ("True", "Yes"), ("False", "No")]
# Each setting's heading, the unit beneath it, and the field in its cells.
_COLUMNS: dict[str, tuple[str, str, type[forms.Field]]] = {
    SECTORS: ("Sector", "", forms.CharField),
    ALLOCATION: ("Its sector's share", "% of landings", PercentField),
    "bycatch_f": ("Fixed F", "per year", NumberField),
    "bycatch_catch": ("Fixed catch", "{catch}", AmountField),
    "bycatch_in_limits": ("Counts in the limits", "", forms.TypedChoiceField),
    "interim_by_fleet": (
        "Interim values",
        "{catch}, for each year from {first_year}",
        NumbersField,
    ),
}


class FleetGrid:
    """Adds a field to `form` for each cell, and one for each setting to hold its errors."""

    def __init__(
        self,
        form: forms.Form,
        declared: Mapping[str, FieldInfo],
        fleets: Mapping[str, str],
        facts: Mapping[str, Any],
    ) -> None:
        """`fleets` has each one's name, with a few words on what it does in the file."""
        self.form, self.fleets, self.facts = form, fleets, facts
        self.declared = {name: info for name, info in declared.items() if hints(info).by_fleet}
        for name in self.declared:
            heading, _, kind = _COLUMNS[name]
            options: dict[str, Any] = {"required": False}
            if kind is forms.TypedChoiceField:
                options |= {"choices": _YES_OR_NO, "coerce": "True".__eq__, "empty_value": None}
            for index, (fleet, start) in enumerate(zip(fleets, self._start(name), strict=True)):
                label = f"{fleet}: {heading[0].lower()}{heading[1:]}"
                form.fields[f"{name}_{index}"] = kind(label=label, initial=start, **options)

    def _start(self, name: str) -> list[Any]:
        given = self.form.initial.get(name) or {}
        if name != ALLOCATION:
            return [given.get(fleet) for fleet in self.fleets]
        sectors, left = self.form.initial.get(SECTORS) or {}, dict(given)
        return [as_percent(left.pop(sectors.get(fleet, fleet), None)) for fleet in self.fleets]

    def _typed(self, name: str) -> dict[str, Any]:
        cells = {f: self.form.cleaned_data.get(f"{name}_{i}") for i, f in enumerate(self.fleets)}
        return {fleet: value for fleet, value in cells.items() if value not in (None, "", [])}

    def values(self) -> dict[str, Any]:
        """Each setting as the API takes it. One with a cell that cannot be read is left empty."""
        values = {name: self._typed(name) for name in self.declared}
        if ALLOCATION in values:
            values[ALLOCATION] = self._by_sector(values[ALLOCATION], values.get(SECTORS, {}))
        return {name: {} if self._has_errors(name) else own for name, own in values.items()}

    def _has_errors(self, name: str) -> bool:
        return any(f"{name}_{index}" in self.form.errors for index in range(len(self.fleets)))

    def _by_sector(self, shares: dict[str, float], sectors: dict[str, str]) -> dict[str, float]:
        found: dict[str, float] = {}
        for index, fleet in enumerate(self.fleets):
            sector = " ".join(sectors.get(fleet, fleet).split()) if fleet in sectors else fleet
            if fleet in shares and found.setdefault(sector, shares[fleet]) != shares[fleet]:
                problem = f"{sector} has another share above. Give a sector's whole share once."
                self.form.add_error(f"{ALLOCATION}_{index}", problem)
        return found

    def shown(self, group: str) -> dict[str, Any] | None:
        """For the template: the grid of the settings in that group, if it has any."""
        names = [name for name, info in self.declared.items() if hints(info).group == group]
        rows = [
            {"fleet": fleet, "about": about, "cells": [self.form[f"{n}_{index}"] for n in names]}
            for index, (fleet, about) in enumerate(self.fleets.items())
        ]
        columns = [
            {
                "heading": _COLUMNS[name][0],
                "unit": _COLUMNS[name][1].format_map(self.facts),
                "setting": self.form[name],
            }
            for name in names
        ]
        faulty = any(self._has_errors(name) for name in names) if self.form.is_bound else False
        return {"columns": columns, "rows": rows, "faulty": faulty} if names else None
