import json
import re
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.utils.html import format_html

from catchlimit import formats, tables, units
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats import age_table, corrections, entries, gmacs
from catchlimit.formats.member_table import MemberSettings
from catchlimit.formats.surveys import areas, rwout
from catchlimit.formats.surveys import table as survey_table
from catchlimit.inputs.catches import UNIT_NOT_STATED, CatchHistory
from catchlimit.practices import GENERAL, PRACTICES
from catchlimit.render import export
from catchlimit.tables import bundles
from catchlimit.tables.guide import Guide
from catchlimit.tables.text import decode
from stocks import readings
from stocks.actions import read_uploads
from stocks.models import ApiToken, Assessment, CautiousLimit, Complex, Council, Role, Stock
from stocks.web.settings_forms import Group, SettingsForm
from stocks.web.widgets import NameBoxes, NameSelect

SHORT_TEXT = forms.Textarea(attrs={"rows": 3})


class EditForm(forms.ModelForm[Any]):
    """Carries the revision that the editor started from."""

    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["revision"] = self.instance.revision


class CouncilForm(EditForm):
    practice = forms.ChoiceField(
        label="Whose practice does it follow?",
        help_text=Council._meta.get_field("practice").help_text,
        choices=[
            (name, format_html("<strong>{}.</strong> {}", own.title, own.description))
            for name, own in (PRACTICES | {"": GENERAL}).items()
        ],
        widget=forms.RadioSelect,
        required=False,
    )

    class Meta:
        model = Council
        fields = ["name", "slug", "practice", "description"]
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
        widgets = {"notes": SHORT_TEXT, "complex": NameSelect}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices: Any = self.fields["complex"]
        choices.queryset = self.instance.council.complexes.all()
        choices = self.fields["catch_unit"]
        choices.choices = [("", "Not given"), *units.CHOICES]


class ComplexForm(EditForm):
    stocks = forms.ModelMultipleChoiceField(
        Stock.objects.none(),
        required=False,
        widget=NameBoxes,
        help_text="A stock belongs to one complex at most. Ticking it here moves it.",
    )

    class Meta:
        model = Complex
        fields = ["name", "description", "indicator"]
        widgets = {"description": SHORT_TEXT, "indicator": NameSelect}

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
        fields = ["label", "notes", "is_alternative"]
        widgets = {"notes": SHORT_TEXT}


class _SeveralFilesInput(forms.FileInput):
    allow_multiple_selected = True


class SeveralFilesField(forms.FileField):
    widget = _SeveralFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or [None]]


class UploadForm(SettingsForm):
    file = SeveralFilesField(
        label="Assessment file",
        help_text="Choose files that belong together all at once, or as a zip.",
        allow_empty_file=True,
        error_messages={"required": "Choose a file."},
    )
    label = forms.CharField(max_length=200, required=False, help_text="If empty, the file's title.")
    notes = forms.CharField(max_length=10_000, required=False, widget=SHORT_TEXT)
    is_alternative = Assessment._meta.get_field("is_alternative").formfield()

    def __init__(self, data: Any, files: Any) -> None:
        elsewhere = {*formats.TableChoices.model_fields, *MemberSettings.model_fields}
        super().__init__(formats.file_settings(), data, without=elsewhere)
        self.files = files


class ReadAgainForm(SettingsForm):
    """Only the settings that this version's files can take."""

    def __init__(self, data: Any, assessment: Assessment) -> None:
        offered = {"correct_unit"}
        if corrections.has_spawning_unit(assessment.load()):
            offered.add("correct_spawning_unit")
        declared = formats.file_settings().model_fields.keys()
        if assessment.source == gmacs.SOURCE:
            offered |= (
                gmacs.FileSettings.model_fields.keys()
                - corrections.UnitSettings.model_fields.keys()
            )
        if assessment.is_survey:
            reader = rwout.READER if assessment.source == rwout.SOURCE else survey_table.READER
            offered |= reader.settings.model_fields.keys()
        initial = readings.settings_of(assessment)
        super().__init__(formats.file_settings(), data, initial, without=declared - offered)

    @property
    def changes(self) -> dict[str, Any]:
        """The default, for a setting that was emptied. The bare button changes nothing."""
        sent = {name: info for name, info in self.declared.items() if name in self.data}
        return {name: self.values.get(name, info.default) for name, info in sent.items()}

    def groups(self) -> list[Group]:
        groups = {group.title: group for group in super().groups() if group.title}
        unit = groups.pop(corrections.GROUP)
        if survey := groups.get(areas.GROUP):
            survey.open = True
        return [Group("", unit.fields, open=True), *groups.values()]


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
            guide = Guide(formats.file_settings().parse(readings.settings_of(copied)))  # type: ignore[arg-type]
            sheets = guide.chosen_sheets(tables.read(copied.files.get().content()))
            parameters, columns = age_table.read_parts(sheets, guide)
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


class EntryForm(SettingsForm):
    label = forms.CharField(max_length=200, required=False)

    def __init__(self, kind: str, data: Any, copied: Assessment | None = None) -> None:
        self.kind, self.entry = kind, entries.KINDS[kind]
        self.title, self.introduction = self.entry.TITLE, self.entry.INTRODUCTION
        initial = {}
        if copied:
            (content,) = bundles.unpack({f.name: f.content() for f in copied.files.all()}).values()
            initial = json.loads(decode(content)) | {"label": copied.label}
            initial["catch_unit"] = copied.catch_unit  # which may have been corrected
        super().__init__(self.entry, data, initial)

    def as_file(self) -> dict[str, bytes]:
        """What was typed, to keep as the assessment's original file."""
        self.entry.parse(self.values).assessment()  # so that a problem shows beside its field
        document = {"format": f"catchlimit-{self.kind}", **self.values}
        return {f"{self.kind}.json": json.dumps(document).encode()}


class TableForm(forms.Form):
    """A table, pasted or uploaded."""

    PASTED_AS = "catches.txt"

    table = forms.CharField(
        label="Type or paste the table",
        help_text="Where tabs or spaces part the columns, 12,345 is read as 12345.",
        required=False,
        strip=False,
        widget=forms.Textarea(attrs={"rows": 12, "wrap": "off", "placeholder": "Year, Catch"}),
    )
    file = forms.FileField(label="Or choose a file", required=False, help_text="CSV or a workbook.")
    catch_unit = forms.ChoiceField(
        label="Unit",
        required=False,
        choices=[("", "As the table states"), *units.CHOICES],
    )
    label = forms.CharField(max_length=200, required=False)

    def given(self) -> dict[str, bytes]:
        file, table = self.cleaned_data["file"], self.cleaned_data["table"]
        if bool(file) == bool(table.strip()):
            raise SettingsError({"table": "Give either a table here or a file below."})
        return read_uploads([file]) if file else {self.PASTED_AS: ungrouped(table).encode()}


class SurveyForm(TableForm):
    PASTED_AS = "survey.txt"

    def __init__(self, data: Any, files: Any) -> None:
        super().__init__(data, files)
        self.fields["table"].widget.attrs["placeholder"] = "Year, Stratum, Biomass (t), CV"
        self.fields["file"].help_text = "CSV, a workbook or an rwout.rep."
        self.fields["catch_unit"].help_text = "Only for biomass. A relative index has none."

    def as_file(self) -> dict[str, bytes]:
        field, files = "file" if self.cleaned_data["file"] else "table", self.given()
        try:
            guide = Guide(unit=self.cleaned_data["catch_unit"])
            read = formats.read_files(files, wanted=["survey"], guide=guide)
        except InputError as error:
            raise SettingsError({field: error.for_a_page}) from None
        if not read.survey:
            raise SettingsError({field: f"This is no survey. It was read as: {read.source}."})
        return files


class CatchesForm(TableForm):
    def __init__(self, data: Any, files: Any, copied: Assessment | None = None) -> None:
        initial = {}
        if copied and (history := copied.load().catches):
            unit = history.catch_unit if history.catch_unit in units.CATCH_UNITS else ""
            initial = {"table": _as_typed(history), "catch_unit": unit, "label": copied.label}
        super().__init__(data, files, initial=initial)

    def as_file(self) -> dict[str, bytes]:
        file, files = self.cleaned_data["file"], self.given()
        try:
            read = formats.read_files(files, wanted=["catches"])
        except InputError as error:
            raise SettingsError({"file" if file else "table": str(error)}) from None
        if not read.catches:
            problem = f"This is no catch history. It was read as: {read.source}."
            raise SettingsError({"file" if file else "table": problem})
        if read.catch_unit == UNIT_NOT_STATED and not self.cleaned_data["catch_unit"]:
            again = ", and the file again" * bool(file)
            raise SettingsError({"catch_unit": f"The table states no unit. Choose it{again}."})
        return files


def ungrouped(table: str) -> str:
    """A US spreadsheet copies 12345 as 12,345. Any other comma in a number leaves it in doubt."""
    try:
        sheet = tables.read_text(table)
    except InputError:
        return table  # reading it as a file gives the reason
    cells = (cell for row in sheet.rows for cell in row)
    numbers = [cell for cell in cells if re.fullmatch(r"[\d.\s]*,[\d,.\s]*", cell)]
    grouped = all(re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", cell) for cell in numbers)
    is_copied = sheet.delimiter in ("\t", " ")
    return re.sub(r"(?<=\d),(?=\d{3})", "", table) if is_copied and grouped else table


def _as_typed(history: CatchHistory) -> str:
    rows = [["Stock", "Sector", "Kind", "Year", "Value"]]
    for series in history.counted:
        kind = series.kind.replace("discards", "dead discards")
        for year, value in zip(history.years, series.values, strict=True):
            text = "NA" if value is None else f"{value:.15g}"
            rows.append([series.stock, series.sector, kind, str(year), text])
    used = [index for index in range(5) if any(row[index] for row in rows[1:])]
    return "\n".join("\t".join(row[index] for index in used) for row in rows)


class CautiousLimitForm(forms.ModelForm[CautiousLimit]):
    catch_unit = forms.ChoiceField(label="Unit", choices=[("", "Choose…"), *units.CHOICES])

    class Meta:
        model = CautiousLimit
        fields = ["year", "amount", "catch_unit", "reason"]
        widgets = {"reason": SHORT_TEXT}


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
