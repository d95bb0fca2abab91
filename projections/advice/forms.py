"""Forms for the policy, a draft, a catch and an import. The ACL's is in limits_form.py."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django import forms
from django.forms.boundfield import BoundField
from django.template.defaultfilters import date

from catchlimit import units
from catchlimit.advice.areas import AreaSettings, Measured
from catchlimit.advice.draft import Draft
from catchlimit.advice.recommend import offered_years
from catchlimit.advice.source import Source
from catchlimit.display import listing, percent, quantity, unit_name
from catchlimit.rules.policy import TIERS
from projections.advice import imports
from projections.advice.areas_form import AreaFields
from projections.advice.models import Catch, Monitoring, Scoring
from projections.models import Run
from stocks.forms import SHORT_TEXT, EditForm
from stocks.models import Stock
from stocks.web.number_fields import AmountField, PercentField, WholeNumberField
from stocks.web.settings_forms import SettingsForm

_UNITS = units.CHOICES


class PolicyForm(SettingsForm):
    note = forms.CharField(
        label="Why, or under what decision of the council",
        max_length=2000,
        required=False,
        widget=SHORT_TEXT,
    )
    replaces = forms.IntegerField(widget=forms.HiddenInput, required=False)


class GridForm(forms.Form):
    """Has tables of inputs. A complaint about a table as a whole goes to a field of its name."""

    def add_grid(self, name: str, keys: Iterable[object], label: str) -> None:
        self.fields[name] = forms.Field(required=False)
        for key in keys:
            self.fields[f"{name}_{key}"] = AmountField(label=label.format(key), required=False)

    def by_year(self, name: str, years: Iterable[int]) -> dict[str, float]:
        typed = {str(year): self.cleaned_data.get(f"{name}_{year}") for year in years}
        return {year: amount for year, amount in typed.items() if amount is not None}

    def start_grid(self, name: str, values: Mapping[str, float]) -> None:
        self.initial.update({f"{name}_{year}": amount for year, amount in values.items()})


def declared_text(name: str, declaration: Any = Draft) -> forms.CharField:
    info = declaration.model_fields[name]
    return forms.CharField(
        label=info.title, help_text=info.description, required=False, widget=SHORT_TEXT
    )


def _plan(run: Run) -> str:
    found = run.summary
    if found["rebuilding_catch"] is None or not found["target_year"]:
        return f"{run} ({found['status']})"
    catch, chance = (
        quantity(found["rebuilding_catch"], found["catch_unit"]),
        percent(found["probability"]),
    )
    return f"{run} ({catch} in {found['year']}, for a {chance} chance by {found['target_year']})"


class DraftForm(AreaFields, GridForm):
    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)
    first_year = forms.TypedChoiceField(coerce=int)
    last_year = forms.TypedChoiceField(coerce=int)
    tier = forms.TypedChoiceField(coerce=int, help_text="The policy lowers P* in tiers 2 and 3.")
    decimals = forms.TypedChoiceField(
        label="Round to", coerce=int, required=False, empty_value=None
    )
    reduction = PercentField(
        label="Or reduce the run's ABC by (%)",
        help_text="In each year that is given no ABC above.",
        required=False,
    )
    scorings = forms.TypedMultipleChoiceField(
        label="Scorecards", coerce=int, required=False, widget=forms.CheckboxSelectMultiple
    )
    attached_runs = forms.TypedMultipleChoiceField(
        label="Tables from other runs",
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    rebuilding_run = forms.TypedChoiceField(
        label="Take the rebuilding catch from", coerce=int, required=False, empty_value=None
    )
    departure_reason = declared_text("departure_reason")
    departure_allows_for = forms.MultipleChoiceField(
        label="That departure allows for",
        help_text="You are warned if another buffer allows for the same thing.",
        choices=[("vulnerability", "Vulnerability"), ("implementation", "Implementation error")],
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )
    rebuilding_reason = declared_text("rebuilding_reason")
    rationale = declared_text("rationale")

    def __init__(
        self,
        source: Source,
        plans: list[Run],
        data: Any,
        initial: Mapping[str, Any],
        survey: Measured | None = None,
    ) -> None:
        super().__init__(data, initial={k: v for k, v in initial.items() if v is not None})
        self.source, self.years = source, offered_years(source)
        fields: Any = self.fields
        fields["first_year"].choices = fields["last_year"].choices = [(y, y) for y in self.years]
        tiers = [tier for tier in TIERS if tier >= source.best_tier]
        words = TIERS | ({2: "a survey"} if source.advice.survey_only else {})
        fields["tier"].choices = [(tier, f"{tier}: {words[tier]}") for tier in tiers]
        fields["rebuilding_run"].choices = [(run.pk, _plan(run)) for run in plans]
        if self.initial.get("first_year") not in self.years:
            self.initial["first_year"] = source.first_year
        if self.initial.get("last_year") not in self.years:
            self.initial["last_year"] = max(source.years)
        fields["decimals"].choices = [
            (
                "" if places == source.places else places,
                f"{10**-places:.{places}f} {unit_name(source.unit)}",
            )
            for places in range(max(0, source.places - 2), min(6, source.places + 2) + 1)
        ]
        self.add_areas({"run": source.areas, "survey": survey})
        self.add_grid("abc", self.years, "ABC in {}")
        self.start_grid("abc", self.initial.pop("abc", {}))

    def offer(self, scorings: Iterable[Scoring], runs: Iterable[Run]) -> None:
        """What else may go in the report."""
        fields: Any = self.fields
        fields["scorings"].choices = [
            (one.pk, f"{one.judgement.sentence} Scored on {date(one.created, 'j M Y')}.")
            for one in scorings
        ]
        fields["attached_runs"].choices = [(run.pk, f"{run}. {run.headline}") for run in runs]

    def rows(self) -> list[tuple[int, Any, BoundField]]:
        last = max(self.source.years)
        return [(y, self.source.years[min(y, last)], self[f"abc_{y}"]) for y in self.years]

    @property
    def values(self) -> dict[str, Any]:
        own = Draft.model_fields.keys() - AreaSettings.model_fields.keys()
        given = {name: self.cleaned_data[name] for name in own}
        return given | self.area_values() | {"abc": self.by_year("abc", self.years)}


class RemarkForm(forms.Form):
    text = forms.CharField(label="Comment", max_length=10_000, required=False, widget=SHORT_TEXT)
    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)


class CatchForm(EditForm):
    year = WholeNumberField()
    area = forms.CharField(required=False, widget=forms.Select)
    sector = forms.CharField(required=False, widget=forms.Select)
    new_sector = forms.CharField(
        label="Or a new sector",
        help_text="Only where the ACL is not divided among sectors.",
        max_length=100,
        required=False,
    )
    amount = AmountField(label="Catch", help_text=Catch._meta.get_field("amount").help_text)
    unit = forms.ChoiceField()

    class Meta:
        model = Catch
        fields = ["year", "area", "sector", "amount", "unit", "complete", "monitoring", "note"]
        widgets = {"note": SHORT_TEXT}

    def __init__(
        self,
        *args: Any,
        limit_units: Iterable[str] = (),
        sectors: Iterable[str] = (),
        areas: Sequence[str] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        choices: Any = self.fields["unit"]
        own = [(unit, unit_name(unit)) for unit in (*limit_units, self.instance.unit) if unit]
        choices.choices = [("", "Choose…"), *dict.fromkeys([*_UNITS, *own])]
        widget: Any = self.fields["sector"].widget
        every = "All sectors" if areas else "Whole stock"
        widget.choices = [("", every), *((name, name) for name in sectors if name)]
        widget = self.fields["area"].widget
        widget.choices = [("", "All areas"), *((name, name) for name in areas)]
        if not areas:
            del self.fields["area"]

    def clean(self) -> Any:
        values: Any = super().clean()
        if values.get("new_sector") and values.get("sector"):
            self.add_error("new_sector", "Choose a sector above or name a new one, not both.")
        return values | {"sector": values.get("new_sector") or values.get("sector", "")}


class MemberCatchesForm(GridForm):
    """One year's catch of each member of a complex."""

    year = WholeNumberField()
    unit = forms.ChoiceField(choices=_UNITS)
    complete = forms.BooleanField(
        label="These are the whole year's catches", required=False, initial=True
    )
    monitoring = forms.ChoiceField(choices=[("", "Choose…"), *Monitoring.choices])

    def __init__(self, members: list[Stock], data: Any, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        self.members = members
        for stock in members:
            self.fields[f"catch_{stock.pk}"] = AmountField(label=stock.name, required=False)

    def rows(self) -> list[tuple[Stock, BoundField]]:
        return [(stock, self[f"catch_{stock.pk}"]) for stock in self.members]

    def catches(self) -> list[Catch]:
        data = self.cleaned_data
        shared = {name: data[name] for name in ("year", "unit", "complete", "monitoring")}
        given = ((stock, data[field.name]) for stock, field in self.rows())
        return [
            Catch(stock=s, amount=amount, **shared) for s, amount in given if amount is not None
        ]


class UploadForm(forms.Form):
    file = forms.FileField(help_text="A CSV file or a workbook, of any number of stocks.")
    unit = forms.ChoiceField(
        label="Unit, if the file does not say",
        choices=[("", "The file says"), *_UNITS],
        required=False,
    )


class MatchForm(forms.Form):
    """Which of the council's stocks each name in a file is.

    Of very many names, it asks about the first that match no stock, and once about the rest.
    """

    MOST_ASKED, MOST_OPTIONS = 300, 20_000

    def __init__(self, matches: Mapping[str, Stock | None], stocks: list[Stock], data: Any) -> None:
        super().__init__(data)
        self.names = list(matches)
        unmatched = [name for name, match in matches.items() if not match]
        most = min(self.MOST_ASKED, max(10, self.MOST_OPTIONS // (len(stocks) + 1)))
        is_long = len(matches) > self.MOST_ASKED
        asked = set(unmatched[:most] if is_long else matches)
        if is_long and (rest := unmatched[most:]):
            self.fields["others"] = forms.ChoiceField(
                label=f"The {len(rest):,} new names that are not listed here",
                choices=[
                    (imports.NEW, "Add each as a new stock"),
                    (imports.SKIP, "Leave them out"),
                ],
                help_text=f"They are {listing(rest, most=3)}. A stock's exact name goes to it.",
            )
        own = [(str(stock.pk), stock.name) for stock in stocks]
        for index, (name, match) in enumerate(matches.items()):
            if name not in asked:
                continue
            new = [(imports.NEW, "Add it as a new stock")] if name and not match else []
            # A long list in every row would make a page of many stocks unusable.
            listed = (
                own
                if not match or len(own) * len(matches) < self.MOST_OPTIONS
                else [(str(match.pk), match.name)]
            )
            self.fields[f"stock_{index}"] = forms.ChoiceField(
                label=name or "The file's one stock, which it does not name",
                choices=[*new, (imports.SKIP, "Leave it out"), *listed],
                initial=str(match.pk) if match else None,
            )

    @property
    def stocks(self) -> dict[str, str]:
        fields = {name: f"stock_{index}" for index, name in enumerate(self.names)}
        return {name: self.cleaned_data[own] for name, own in fields.items() if own in self.fields}

    @property
    def others(self) -> str:
        return str(self.cleaned_data.get("others", ""))
