from typing import Any

from django import forms
from django.contrib.auth.models import User

from catchlimit.errors import InputError
from catchlimit.formats import age_table, export, tables
from stocks.models import ApiToken, Assessment, Complex, Council, Role, Stock
from stocks.settings_forms import SettingsForm

SHORT_TEXT = forms.Textarea(attrs={"rows": 3})


class EditForm(forms.ModelForm[Any]):
    """Carries the revision that the editor started from."""

    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["revision"] = self.instance.revision


class CouncilForm(EditForm):
    class Meta:
        model = Council
        fields = ["name", "slug", "description"]
        widgets = {"description": SHORT_TEXT}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["slug"].disabled = bool(self.instance.pk)  # scripts and bookmarks rely on it


class StockForm(EditForm):
    class Meta:
        model = Stock
        fields = [
            "name",
            "scientific_name",
            "other_names",
            "plan",
            "is_target",
            "status",
            "overfishing",
            "catch_unit",
            "complex",
            "notes",
        ]
        widgets = {"notes": SHORT_TEXT}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices: Any = self.fields["complex"]
        choices.queryset = self.instance.council.complexes.all()


class ComplexForm(EditForm):
    stocks = forms.ModelMultipleChoiceField(
        Stock.objects.none(),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="A stock belongs to one complex at most. Ticking it here moves it.",
    )

    class Meta:
        model = Complex
        fields = ["name", "description", "indicator"]
        widgets = {"description": SHORT_TEXT}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: Any = self.fields
        fields["stocks"].queryset = fields["indicator"].queryset = (
            self.instance.council.stocks.all()
        )
        self.initial["stocks"] = self.instance.stocks.all() if self.instance.pk else []


class AssessmentForm(EditForm):
    class Meta:
        model = Assessment
        fields = ["label", "notes"]
        widgets = {"notes": SHORT_TEXT}


class UploadForm(forms.Form):
    file = forms.FileField(
        label="Assessment file",
        allow_empty_file=True,
        error_messages={"required": "Choose a file."},
    )
    label = forms.CharField(max_length=200, required=False, help_text="If empty, the file's title.")
    notes = forms.CharField(max_length=10_000, required=False, widget=SHORT_TEXT)


class TypedAssessmentForm(SettingsForm):
    label = forms.CharField(max_length=200, required=False)
    table = forms.CharField(
        label="Values at age",
        strip=False,
        initial="\t".join(age_table.COLUMNS),
        widget=forms.Textarea(attrs={"rows": 12, "data-grid": "", "wrap": "off"}),
    )

    def __init__(self, data: Any, copied: Assessment | None = None) -> None:
        initial: dict[str, Any] = {}
        if copied:
            parameters, columns = age_table.read_parts(tables.read(copied.files.get().content()))
            rows = (
                [f"{value:.15g}" for value in row] for row in zip(*columns.values(), strict=True)
            )
            table = "\n".join("\t".join(row) for row in [list(columns), *rows])
            initial = dict(parameters) | {"label": copied.label, "table": table}
        super().__init__(age_table.Parameters, data, initial)

    def clean_table(self) -> tables.Sheet:
        try:
            sheet = tables.read_text(self.cleaned_data["table"])
            age_table.read_columns(sheet)
        except InputError as error:
            raise forms.ValidationError(str(error).splitlines()) from None
        return sheet

    def as_file(self) -> dict[str, bytes]:
        """What was typed, laid out as the template, to keep as the assessment's original file."""
        columns = age_table.read_columns(self.cleaned_data["table"])
        rows = zip(*(values.tolist() for values in columns.values()), strict=True)
        grid = age_table.layout(age_table.Parameters.parse(self.values), [list(columns), *rows])
        return {"at-age-table.csv": export.to_csv(grid)}


class MemberForm(forms.Form):
    new_account = forms.TypedChoiceField(
        label="This person",
        choices=[("yes", "needs a new account"), ("no", "already has an account on this site")],
        coerce=lambda answer: answer == "yes",
        initial="yes",
        widget=forms.RadioSelect,
    )
    username = forms.CharField(max_length=150)
    email = forms.EmailField(required=False, help_text="For a new account, to reset its password.")
    role = forms.ChoiceField(choices=Role.choices, initial=Role.ANALYST)


class ProfileForm(forms.ModelForm[User]):
    class Meta:
        model = User
        fields = ["first_name", "last_name", "email"]


class TokenForm(forms.ModelForm[ApiToken]):
    class Meta:
        model = ApiToken
        fields = ["name"]
        labels = {"name": "Name of a new token"}
