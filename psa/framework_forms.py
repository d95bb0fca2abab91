"""Choose, copy and edit a framework."""

from collections.abc import Iterator
from typing import Any

from django import forms

from catchlimit.errors import InputError
from catchlimit.records import parse_record
from catchlimit.vulnerability import frameworks
from psa.editing import Shared
from psa.models import CustomFramework
from stocks.forms import EditForm
from stocks.models import Council
from stocks.web.number_fields import NumberField


def framework_choices(council: Council) -> list[tuple[str, str]]:
    """A built-in framework by its key, and a council's own by its id."""
    return [(key, frameworks.built_in(key).title) for key in frameworks.BUILT_IN] + [
        (str(record.pk), record.load().title) for record in council.frameworks.all()
    ]


def chosen_framework(council: Council, choice: str) -> CustomFramework | None:
    return None if choice in frameworks.BUILT_IN else council.frameworks.get(pk=choice)


def framework_named(council: Council, choice: str) -> frameworks.Framework:
    custom = chosen_framework(council, choice)
    return custom.load() if custom else frameworks.built_in(choice)


class CopyFrameworkForm(forms.Form):
    name = forms.CharField(max_length=200, label="Name of the copy")
    original = forms.ChoiceField(label="Copy of")

    def __init__(self, data: Any, council: Council) -> None:
        super().__init__(data)
        choice: Any = self.fields["original"]
        choice.choices = framework_choices(council)


class FrameworkForm(Shared, EditForm):
    high_productivity_score = forms.TypedChoiceField(
        label="High productivity scores",
        coerce=int,
        choices=[(3, "3, as in Patrick et al."), (1, "1, as in Lenfest")],
        help_text="Changing this also reverses the productivity attributes' bins and criteria.",
    )
    unknown = forms.ChoiceField(
        label="An attribute with no data",
        choices=[("omit", "Is left out"), ("riskiest", "Takes the riskiest score")],
    )
    susceptibility_combination = forms.ChoiceField(
        label="Susceptibility is",
        choices=[("mean", "The weighted mean"), ("product", "The product, rescaled to 1–3")],
    )

    class Meta:
        model = CustomFramework
        fields = ["name"]

    def __init__(self, data: Any, instance: CustomFramework) -> None:
        self.original = instance.load()
        super().__init__(data, instance=instance, initial=dict(self.original))
        attributes = [AttributeForm.initial_for(a) for a in self.original.attributes]
        self.attributes = AttributeForms(data, initial=attributes)

    def inputs(self) -> Iterator[tuple[str, str, forms.BoundField]]:
        yield from super().inputs()
        for field in self.attributes.management_form:
            yield field.html_name, "", field
        known = self.original.attributes
        for index, form in enumerate(self.attributes):
            row = known[index].key if index < len(known) else f"+{index - len(known)}"
            name = known[index].label if index < len(known) else "A new attribute"
            for field in form:
                yield f"{row}|{field.name}", f"{name} ({str(field.label).lower()})", field

    def clean(self) -> None:
        if not self.attributes.is_valid() or self.errors:
            raise forms.ValidationError("Nothing was saved. Mend what is marked below.")
        known = self.original.by_key()
        rows = [form.cleaned_data for form in self.attributes if form.cleaned_data]
        values = {
            name: self.cleaned_data[name] for name in self.declared_fields if name != "revision"
        }
        values["attributes"] = [
            AttributeForm.attribute(row, known) for row in rows if not row["DELETE"]
        ]
        try:
            changed = parse_record(
                frameworks.Framework, dict(self.original) | values, "The framework"
            )
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        self.instance.definition = changed.model_dump()


class AttributeForm(forms.Form):
    key = forms.CharField(required=False, widget=forms.HiddenInput)
    label = forms.CharField(label="Name", max_length=100)
    axis = forms.ChoiceField(choices=[("", "Choose…"), *((axis, axis) for axis in frameworks.AXES)])
    help = forms.CharField(label="Explanation", max_length=2000, required=False)
    low = NumberField(label="Lower break", required=False)
    high = NumberField(label="Upper break", required=False)
    unit = forms.CharField(max_length=30, required=False)
    falling = forms.BooleanField(label="A larger value gets a smaller score", required=False)
    criterion_1 = forms.CharField(
        label="Score 1, if there are no breaks", max_length=2000, required=False
    )
    criterion_2 = forms.CharField(label="Score 2", max_length=2000, required=False)
    criterion_3 = forms.CharField(label="Score 3", max_length=2000, required=False)

    @staticmethod
    def initial_for(attribute: frameworks.Attribute) -> dict[str, Any]:
        bins = attribute.bins
        breaks = {"low": bins.low, "high": bins.high, "falling": not bins.rising} if bins else {}
        return (
            dict(attribute)
            | breaks
            | {f"criterion_{n}": text for n, text in enumerate(attribute.criteria, 1)}
        )

    def clean(self) -> None:
        low, high = self.cleaned_data.get("low"), self.cleaned_data.get("high")
        if (low is None) != (high is None) or (
            low is not None and high is not None and low >= high
        ):
            self.add_error("high", "Give both breaks, the lower first, or neither.")

    @staticmethod
    def attribute(row: dict[str, Any], known: dict[str, frameworks.Attribute]) -> dict[str, Any]:
        old = known.get(row["key"])
        values: dict[str, Any] = (
            old.model_dump()
            if old
            else {"key": frameworks.new_key(row["label"]), "small_values": True}
        )
        breaks = {"low": row["low"], "high": row["high"], "rising": not row["falling"]}
        bins = None if row["low"] is None else (values.get("bins") or {}) | breaks
        if old and old.unit != row["unit"]:
            values |= {"minimum": None, "maximum": None, "calculator": ""}  # all in the old unit
        criteria = [row[f"criterion_{n}"] for n in (1, 2, 3)]
        return (
            values
            | {k: row[k] for k in ("label", "axis", "help", "unit")}
            | {"bins": bins, "criteria": criteria}
        )


AttributeForms = forms.formset_factory(
    AttributeForm, extra=2, can_delete=True, max_num=frameworks.MAX_ATTRIBUTES
)
