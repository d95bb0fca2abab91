from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib.auth.models import User

from catchlimit.vulnerability.analysis import DEFAULT_WEIGHT
from psa import rounds
from psa.editing import Shared
from psa.framework_forms import chosen_framework, framework_choices
from psa.models import Analysis, Entry, Finding
from stocks.forms import SHORT_TEXT, EditForm
from stocks.models import Stock
from stocks.web.number_fields import AmountField, NumberField, NumbersField
from stocks.web.widgets import NameBoxes, NameSelect


class AnalysisForm(Shared, EditForm):
    framework = forms.ChoiceField()
    class_thresholds = NumbersField(
        help_text="Where moderate, high and very high vulnerability begin. Two give three classes."
    )
    new_sectors = forms.CharField(
        label="Add sectors",
        required=False,
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text="One to a line, such as Trawl and Longline. Each is scored for susceptibility.",
    )

    class Meta:
        model = Analysis
        fields = ["name", "notes"]
        labels = {"name": "Fishery"}
        widgets = {"notes": SHORT_TEXT}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        analysis = self.instance
        choice: Any = self.fields["framework"]
        choice.choices = framework_choices(analysis.council)
        self.initial["framework"] = analysis.built_in or analysis.custom_framework_id
        self.initial["class_thresholds"] = analysis.thresholds
        self._sectors = [name for name in analysis.sectors if name]
        for index, name in enumerate(self._sectors):
            self.fields[f"sector_{index}"] = forms.CharField(
                label=f"Sector {index + 1}", initial=name, required=False
            )
        self._attributes = analysis.framework().attributes if analysis.pk else []
        for attribute in self._attributes:
            weight = analysis.weights.get(attribute.key, DEFAULT_WEIGHT)
            self.fields[f"weight_{attribute.key}"] = NumberField(
                label=attribute.label, initial=weight
            )
        self.renamed: dict[str, str] = {}

    def inputs(self) -> Iterator[tuple[str, str, forms.BoundField]]:
        sectors = {f"sector_{index}": name for index, name in enumerate(self._sectors)}
        for key, label, field in super().inputs():
            if key in sectors:
                yield f"sector|{sectors[key]}", f"The sector “{sectors[key]}”", field
            else:
                yield key, label, field

    def sector_fields(self) -> list[Any]:
        return [self[f"sector_{index}"] for index in range(len(self._sectors))]

    def weight_fields(self) -> dict[str, list[Any]]:
        by_axis: dict[str, list[Any]] = {}
        for attribute in self._attributes:
            by_axis.setdefault(attribute.axis, []).append(self[f"weight_{attribute.key}"])
        return by_axis

    def clean(self) -> None:
        given, analysis = self.cleaned_data, self.instance
        weights = {a.key: given.get(f"weight_{a.key}") for a in self._attributes}
        for key, weight in weights.items():
            if weight is not None and not 0 <= weight <= 4:
                self.add_error(f"weight_{key}", "Use a weight from 0 to 4.")
        if self.errors:
            return
        analysis.custom_framework = chosen_framework(analysis.council, given["framework"])
        analysis.built_in = "" if analysis.custom_framework else given["framework"]
        changed = {k: w for k, w in weights.items() if w != analysis.weights.get(k, DEFAULT_WEIGHT)}
        analysis.weights = analysis.weights | changed
        analysis.thresholds = given["class_thresholds"]
        names = {old: " ".join(given[f"sector_{i}"].split()) for i, old in enumerate(self._sectors)}
        self.renamed = {old: new for old, new in names.items() if new}
        analysis.sectors = [
            *self.renamed.values(),
            *filter(str.strip, given["new_sectors"].splitlines()),
        ]
        if len(names) == 1 and not analysis.sectors:
            self.renamed = dict.fromkeys(names, "")  # back to a fishery that is not divided


class AddStocksForm(forms.Form):
    names = forms.CharField(
        label="New stocks",
        required=False,
        widget=forms.Textarea(attrs={"rows": 4}),
        help_text="One name to a line. They also become stocks of the council.",
    )
    stocks = forms.ModelMultipleChoiceField(
        Stock.objects.none(),
        label="The council's stocks",
        required=False,
        widget=NameBoxes,
    )

    def __init__(self, data: Any, analysis: Analysis) -> None:
        super().__init__(data)
        choices: Any = self.fields["stocks"]
        choices.queryset = analysis.council.stocks.exclude(psa_entries__analysis=analysis)

    def clean_names(self) -> list[str]:
        return [
            " ".join(line.split())
            for line in self.cleaned_data["names"].splitlines()
            if line.strip()
        ]


class DetailsForm(Shared, forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    name = forms.CharField(max_length=200)
    scientific_name = forms.CharField(max_length=200, required=False)
    stock = forms.ModelChoiceField(
        Stock.objects.none(),
        label="The council's stock",
        required=False,
        empty_label="None",
        widget=NameSelect,
        help_text="A link lets complexes and advice use this score.",
    )
    overfished_before = forms.NullBooleanField(label="Ever overfished, or subject to overfishing")

    def __init__(self, data: Any, entry: Entry) -> None:
        scores, self._sectors = entry.load(), entry.analysis.sectors
        super().__init__(
            data, initial=dict(scores) | {"stock": entry.stock_id, "revision": entry.revision}
        )
        choices: Any = self.fields["stock"]
        choices.queryset = entry.council.stocks.all()
        own = {sector.name: sector for sector in scores.sectors}
        for index, name in enumerate(self._sectors):
            sector, where = own.get(name), name or "this fishery"
            self.fields[f"target_{index}"] = forms.NullBooleanField(
                label=f"A target in {where}", initial=sector and sector.is_target
            )
            if len(self._sectors) > 1:
                self.fields[f"in_{index}"] = forms.BooleanField(
                    label=f"Caught in {name}", required=False, initial=bool(sector)
                )
                self.fields[f"landings_{index}"] = AmountField(
                    label=f"Average landings in {name}",
                    symbol="$",
                    required=False,
                    initial=sector and sector.landings,
                    help_text="Any unit and years, if they are the same for every sector.",
                )
        kinds = ("in", "target", "landings")
        self.order_fields(
            [*self.base_fields, *(f"{k}_{i}" for i in range(len(self._sectors)) for k in kinds)]
        )

    def inputs(self) -> Iterator[tuple[str, str, forms.BoundField]]:
        for key, label, field in super().inputs():
            kind, _, index = key.partition("_")
            yield f"{kind}|{self._sectors[int(index)]}" if index.isdigit() else key, label, field

    def details(self) -> dict[str, Any]:
        given = self.cleaned_data
        sectors = [
            {"name": name, "is_target": given[f"target_{i}"]}
            | ({"landings": given[f"landings_{i}"]} if f"landings_{i}" in given else {})
            for i, name in enumerate(self._sectors)
            if given.get(f"in_{i}", True)
        ]
        return {name: given[name] for name in self.base_fields if name != "revision"} | {
            "sectors": sectors
        }


class RoundForm(forms.Form):
    panel = forms.ModelMultipleChoiceField(User.objects.none(), widget=forms.CheckboxSelectMultiple)
    sheets = forms.ModelMultipleChoiceField(
        Entry.objects.none(),
        label="Stocks",
        required=False,
        help_text="Choose none for all of them.",
        widget=NameBoxes,
    )

    def __init__(self, data: Any, analysis: Analysis) -> None:
        super().__init__(data)
        fields: Any = self.fields
        fields["panel"].queryset = rounds.eligible(analysis.council)
        fields["sheets"].queryset = analysis.entries.defer("data").order_by("name")


class FindingForm(forms.ModelForm[Finding]):
    class Meta:
        model = Finding
        fields = ["kind", "reason", "review_date"]
        widgets = {
            "reason": SHORT_TEXT,
            "review_date": forms.DateInput({"type": "date"}, "%Y-%m-%d"),
        }
