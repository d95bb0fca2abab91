"""The part of a draft's form that shares its limits among areas. Shares are percentages here."""

from collections.abc import Mapping
from typing import Any

from django import forms

from catchlimit.advice.areas import DIVIDED, MOST_AREAS, ORIGINS, AreaSettings, Measured
from stocks.web.number_fields import PercentField, as_percent

SPARE_AREAS = 5


def _choice(name: str, choices: Mapping[str, str]) -> forms.ChoiceField:
    info = AreaSettings.model_fields[name]
    return forms.ChoiceField(
        label=info.title,
        help_text=info.description or "",
        choices=list(choices.items()),
        initial=info.default,
        required=False,
    )


class AreaFields(forms.Form):
    areas_from = _choice("areas_from", ORIGINS)
    areas_divide = _choice("areas_divide", DIVIDED)
    area_shares = forms.Field(required=False)
    area_names = forms.Field(required=False)

    def add_areas(self, measured: Mapping[str, Measured | None]) -> None:
        """`measured` has the shares on offer, under "run" and "survey"."""
        self.measured = {origin: own for origin, own in measured.items() if own}
        origins = {k: v for k, v in ORIGINS.items() if k in ("none", "typed", *self.measured)}
        self.fields["areas_from"] = _choice("areas_from", origins)
        if self.initial.get("areas_from", "none") not in origins:  # as last time, so far as can be
            self.initial["areas_from"] = next(iter(self.measured), "typed")
        names, shares = (self.initial.pop(name, {}) for name in ("area_names", "area_shares"))
        for origin, own in self.measured.items():
            for index, area in enumerate(own.shares):
                self.fields[f"{origin}_area_{index}"] = forms.CharField(
                    label=f"Management area of {area} in the {origin}",
                    max_length=100,
                    required=False,
                    initial=names.get(area, area[:100]),
                )
        typed = sum(bool(self.data.get(f"area_name_{index}")) for index in range(MOST_AREAS))
        self.area_count = min(MOST_AREAS, max(len(shares), typed) + SPARE_AREAS)
        given = [*shares.items(), *[("", None)] * self.area_count]
        for index, (name, share) in enumerate(given[: self.area_count]):
            self.fields[f"area_name_{index}"] = forms.CharField(
                label=f"Area {index + 1}: name", max_length=100, required=False, initial=name
            )
            self.fields[f"area_share_{index}"] = PercentField(
                label=f"Area {index + 1}: share, %", required=False, initial=as_percent(share)
            )

    def measured_tables(self) -> list[tuple[str, str, list[Any]]]:
        """Each origin, what its shares are of, and its rows of area, share and field."""
        return [
            (
                origin,
                own.of,
                [(*one, self[f"{origin}_area_{i}"]) for i, one in enumerate(own.shares.items())],
            )
            for origin, own in self.measured.items()
        ]

    def typed_areas(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"area_name_{i}"], self[f"area_share_{i}"]) for i in range(self.area_count)]

    def clean(self) -> None:
        data, seen = self.cleaned_data, set[str]()
        for name, share in self.typed_areas():
            if data.get("areas_from") != "typed":  # its table is hidden, so must not be refused
                self.errors.pop(share.name, None)
                continue
            area = data.get(name.name, "")
            if area and area in seen:
                self.add_error(name.name, "Give each area once.")
            elif area and data.get(share.name) is None and share.name not in self.errors:
                self.add_error(share.name, "Give this area's share.")
            elif not area and data.get(share.name) is not None and name.name not in self.errors:
                self.add_error(name.name, "Give this area's name.")
            seen.add(area)

    def area_values(self) -> dict[str, Any]:
        data = self.cleaned_data
        origin = data["areas_from"] or "none"
        own = self.measured[origin].shares if origin in self.measured else {}
        names = {area: data[f"{origin}_area_{index}"] for index, area in enumerate(own)}
        shares = {data[name.name]: data.get(share.name) for name, share in self.typed_areas()}
        return AreaSettings.applicable(
            {
                "areas_from": origin,
                "areas_divide": data["areas_divide"] or "abc",
                "area_names": {
                    area: name for area, name in names.items() if name not in ("", area)
                },
                "area_shares": {name: share for name, share in shares.items() if name},
            }
        )
