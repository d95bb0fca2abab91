"""The form in which a manager sets the ACL. Here shares are typed as percentages."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms

from catchlimit.advice.advised import AdvisedYear
from catchlimit.advice.choices import ACT_SOURCES, REDUCTIONS, SHARES_OF, Choices
from projections.advice.forms import GridForm, declared_text
from stocks.web.number_fields import AmountField, PercentField, as_percent

SPARE_SECTORS = 3
_BY_YEAR = {"acl": "ACL in {}", "act": "ACT in {}", "carry_over": "Carry-over into {}"}


class LimitsForm(GridForm):
    replaces = forms.IntegerField(widget=forms.HiddenInput, required=False)
    from_year = forms.TypedChoiceField(
        label="Apply from", help_text="Earlier years keep the limits that they have.", coerce=int
    )
    shares_of = forms.ChoiceField(
        label="The sectors' shares are of",
        help_text=Choices.model_fields["shares_of"].description or "",
        choices=list(SHARES_OF.items()),
        initial="acl",
        required=False,
    )
    act_from = forms.ChoiceField(label="Take the ACT from")
    act_buffer = PercentField(
        label="Buffer (% of the ACL)", help_text="A sector may have its own.", required=False
    )
    payback = AmountField(help_text="With sectors, give it in their table.", required=False)
    payback_year = forms.TypedChoiceField(
        label="Take any payback from", coerce=int, required=False, empty_value=None
    )
    payback_for = forms.TypedChoiceField(
        label="It answers the overage of", coerce=int, required=False, empty_value=None
    )
    phase_in_years = forms.TypedChoiceField(
        label="Phase the new ABC in",
        choices=[(1, "No: at once"), (2, "Over two years"), (3, "Over three years")],
        coerce=int,
        help_text="Counted from the recommendation's first year.",
    )
    phase_in_from = AmountField(
        label="ABC to phase in from", help_text="Empty for that of the year before.", required=False
    )
    reason = declared_text("reason", Choices)
    sectors_by_area = forms.BooleanField(
        label=Choices.model_fields["sectors_by_area"].title,
        help_text=Choices.model_fields["sectors_by_area"].description or "",
        required=False,
    )
    areas = forms.Field(required=False)
    reductions = forms.Field(required=False)
    sectors = forms.Field(required=False)

    def __init__(
        self,
        years: list[AdvisedYear],
        data: Any,
        start: Mapping[str, Any],
        overages: Sequence[int] = (),
    ) -> None:
        """`start` is the Choices to open with, and `replaces`. `overages` are years."""
        tables = ("reductions", "sectors", "areas", *_BY_YEAR)
        super().__init__(data, initial={k: v for k, v in start.items() if v and k not in tables})
        self.years = years
        fields: Any = self.fields
        fields["from_year"].choices = [(year.year, year.year) for year in years]
        fields["payback_year"].choices = [("", "The first year"), *fields["from_year"].choices]
        fields["payback_for"].choices = [
            ("", "The latest not yet paid"),
            *((y, y) for y in overages),
        ]
        fields["act_from"].choices = [
            choice
            for choice in ACT_SOURCES.items()
            if choice[0] != "run" or years[0].run_act is not None
        ]
        self.initial["act_buffer"] = as_percent(start.get("act_buffer"))
        for name, label in _BY_YEAR.items():
            self.add_grid(name, (year.year for year in years), label)
            self.start_grid(name, start.get(name, {}))
        given = {reduction["kind"]: reduction for reduction in start.get("reductions", [])}
        for kind, label in REDUCTIONS.items():
            old = given.get(kind, {})
            self._add(f"{kind}_share", PercentField, f"{label}, %", as_percent(old.get("share")))
            self._add(f"{kind}_reason", forms.CharField, f"{label}: why", old.get("reason"))
        self.area_names = [area.name for area in years[0].areas if area.abc is not None]
        given = {area["name"]: area for area in start.get("areas", [])}
        for index, name in enumerate(self.area_names):
            old = given.get(name, {})
            cut, owed = as_percent(old.get("reduction") or None), old.get("payback") or None
            self._add(f"area_reduction_{index}", PercentField, f"{name}: reduction, %", cut)
            self._add(f"area_payback_{index}", AmountField, f"{name}: payback", owed)
        sectors = start.get("sectors", [])
        typed = sum(
            1 for key, value in (data or {}).items() if key.startswith("sector_name_") and value
        )
        self.sector_count = min(30, max(len(sectors), typed) + SPARE_SECTORS)
        for index in range(self.sector_count):
            old, label = sectors[index] if index < len(sectors) else {}, f"Sector {index + 1}"
            self._add(f"sector_name_{index}", forms.CharField, f"{label}: name", old.get("name"))
            self.fields[f"sector_was_{index}"] = forms.CharField(
                widget=forms.HiddenInput, required=False, initial=old.get("name")
            )
            for part in ("share", "buffer"):
                self._add(
                    f"sector_{part}_{index}",
                    PercentField,
                    f"{label}: {part}, %",
                    as_percent(old.get(part)),
                )
            self._add(
                f"sector_payback_{index}",
                AmountField,
                f"{label}: payback",
                old.get("payback") or None,
            )

    def _add(self, name: str, kind: type[forms.Field], label: str, initial: object) -> None:
        self.fields[name] = kind(label=label, required=False, initial=initial)

    def year_rows(self) -> list[dict[str, Any]]:
        return [
            {"advised": year} | {name: self[f"{name}_{year.year}"] for name in _BY_YEAR}
            for year in self.years
        ]

    def reduction_rows(self) -> list[tuple[Any, ...]]:
        return [(label, self[f"{k}_share"], self[f"{k}_reason"]) for k, label in REDUCTIONS.items()]

    def area_rows(self) -> list[tuple[str, forms.BoundField, forms.BoundField]]:
        return [
            (name, self[f"area_reduction_{index}"], self[f"area_payback_{index}"])
            for index, name in enumerate(self.area_names)
        ]

    def sector_rows(self) -> list[dict[str, Any]]:
        parts = ("name", "was", "share", "buffer", "payback")
        return [{p: self[f"sector_{p}_{i}"] for p in parts} for i in range(self.sector_count)]

    def clean(self) -> None:
        for row in self.sector_rows():
            typed = {part: self.cleaned_data.get(field.name) for part, field in row.items()}
            if any(value not in (None, "") for part, value in typed.items() if part != "was"):
                for part in ("name", "share"):
                    if typed[part] in (None, "") and row[part].name not in self.errors:
                        self.add_error(row[part].name, f"Give this sector's {part}.")

    @property
    def values(self) -> dict[str, Any]:
        """What the page hides, because it does not apply, is left out."""
        data = self.cleaned_data
        years = [year.year for year in self.years if year.year >= data["from_year"]]
        sectors = [{p: data[field.name] for p, field in row.items()} for row in self.sector_rows()]
        values = {name: data[name] for name in Choices.model_fields} | {
            **{name: self.by_year(name, years) for name in _BY_YEAR},
            "payback": data["payback"] or 0,
            "shares_of": data["shares_of"]
            if data["shares_of"] and any(sector["name"] for sector in sectors)
            else "acl",
            "areas": [
                {"name": name, "reduction": data[cut.name] or 0, "payback": data[owed.name] or 0}
                for name, cut, owed in self.area_rows()
                if data[cut.name] or data[owed.name]
            ],
            "reductions": [
                {"kind": kind, "share": data[f"{kind}_share"], "reason": data[f"{kind}_reason"]}
                for kind in REDUCTIONS
                if data[f"{kind}_share"] or data[f"{kind}_reason"]
            ],
            "sectors": [
                sector
                | {"payback": sector["payback"] or 0}
                | ({} if data["act_from"] == "buffer" else {"buffer": None})
                for sector in sectors
                if sector["name"]
            ],
        }
        return Choices.applicable(values)
