"""Forms for a scorecard, and for a stock's scores on one."""

from typing import Any

from django import forms

from catchlimit.errors import SettingsError
from catchlimit.rules.scorecards import MOST_ROWS, Card, Judgement
from catchlimit.settings import hints, named_values
from catchlimit.tables import numerals
from projections.advice.models import Scorecard
from stocks.forms import SHORT_TEXT, EditForm
from stocks.web.number_fields import NumberField

SPARE_ROWS = 2


def _declared(name: str, kind: type[forms.Field], **options: Any) -> Any:
    info = Card.model_fields[name]
    options |= {"choices": list(choices.items())} if (choices := hints(info).choices) else {}
    return kind(label=info.title, help_text=info.description or "", required=False, **options)


def _as_typed(levels: list[dict[str, Any]]) -> str:
    return "\n".join(
        own["name"] if own["value"] is None else f"{own['name']} = {own['value']:g}"
        for own in levels
    )


def _levels(text: str, has_values: bool) -> list[dict[str, Any]]:
    if not has_values:
        names = (line.partition("=")[0].strip() for line in text.splitlines())
        return [{"name": name, "value": None} for name in names if name]
    levels = []
    for name, value in named_values(text, "levels", "Poor = 1.5").items():
        try:
            levels.append({"name": name, "value": numerals.parse(value)})
        except ValueError as error:
            raise SettingsError({"levels": f"“{value[:40]}” {error}."}) from None
    return levels


class ScorecardForm(EditForm):
    gives = _declared("gives", forms.ChoiceField)
    baseline = _declared("baseline", NumberField)
    combine = _declared("combine", forms.ChoiceField)
    sets_rule = _declared("sets_rule", forms.BooleanField)
    rows = forms.Field(required=False)

    class Meta:
        model = Scorecard
        fields = ["name", "description"]
        widgets = {"description": SHORT_TEXT}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        stored = {k: info.default for k, info in Card.model_fields.items()} | (
            self.instance.settings or {}
        )
        rows = stored.pop("rows")
        self.initial.update(stored)
        typed = sum(f"row_name_{index}" in self.data for index in range(MOST_ROWS))
        self.count = min(MOST_ROWS, typed or max(2, len(rows)) + SPARE_ROWS)
        for index in range(self.count):
            old: Any = (
                rows[index] if index < len(rows) else {"name": "", "guidance": "", "levels": []}
            )
            for part, label, initial, options in (
                ("name", "name", old["name"], {"max_length": 100}),
                (
                    "guidance",
                    "what to weigh",
                    old["guidance"],
                    {"max_length": 2000, "widget": SHORT_TEXT},
                ),
                (
                    "levels",
                    "levels",
                    _as_typed(old["levels"]),
                    {"max_length": 2000, "widget": SHORT_TEXT},
                ),
            ):
                self.fields[f"row_{part}_{index}"] = forms.CharField(
                    label=f"Consideration {index + 1}: {label}",
                    initial=initial,
                    required=False,
                    **options,
                )
                self.fields[f"row_{part}_{index}"].widget.attrs["placeholder"] = label.capitalize()

    def considerations(self) -> list[list[forms.BoundField]]:
        parts = ("name", "guidance", "levels")
        return [[self[f"row_{part}_{index}"] for part in parts] for index in range(self.count)]

    def clean(self) -> None:
        data, rows = self.cleaned_data, []
        for fields in self.considerations():
            name, guidance, text = (data.get(field.name, "") for field in fields)
            if not (name or guidance or text):
                continue
            if not name:
                self.add_error(fields[0].name, "Name it, or empty its row.")
            try:
                levels = _levels(text, data.get("gives") not in ("", "nothing"))
                if not 2 <= len(levels) <= 10:
                    raise SettingsError({"levels": "Give from 2 to 10 levels, one to a line."})
                rows.append({"name": name, "guidance": guidance, "levels": levels})
            except SettingsError as error:
                self.add_error(fields[2].name, error.for_a_page)
        given = {name: data.get(name) for name in Card.model_fields} | {"rows": rows}
        self.instance.settings = Card.applicable(
            {k: v for k, v in given.items() if v not in (None, "")}
        )


def _by_todays_rows(card: Card, data: Any) -> dict[str, str]:
    """What was typed follows its consideration's name, or stays in place if that is gone."""
    was = {data.get(f"name_{index}"): index for index in range(MOST_ROWS)}
    kept, moved = {was.get(row.name) for row in card.rows}, {}
    for index, row in enumerate(card.rows):
        at = was.get(row.name, None if index in kept else index)
        moved[f"name_{index}"] = row.name
        moved |= {
            f"{part}_{index}": data.get(f"{part}_{at}", "") for part in ("level", "rationale")
        }
    return moved


class ScoringForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def __init__(self, scorecard: Scorecard, data: Any, last: Judgement | None) -> None:
        card, today = scorecard.card, str(scorecard.revision)
        self.is_overtaken = bool(data) and data.get("revision", today) != today
        if self.is_overtaken:
            data = _by_todays_rows(card, data) | {"revision": today}
        super().__init__(data, initial={"revision": today})
        self.card, earlier = card, {row.consideration: row for row in last.rows} if last else {}
        for index, row in enumerate(card.rows):
            old = earlier.get(row.name)
            self.fields[f"name_{index}"] = forms.CharField(
                widget=forms.HiddenInput, required=False, initial=row.name
            )
            choices = [
                (own.name, own.name if own.value is None else f"{own.name} ({own.value:g})")
                for own in row.levels
            ]
            self.fields[f"level_{index}"] = forms.ChoiceField(
                label=f"{row.name}: level",
                choices=[("", "Choose…"), *choices],
                initial=old and old.level,
            )
            self.fields[f"rationale_{index}"] = forms.CharField(
                label=f"{row.name}: rationale",
                max_length=10_000,
                widget=SHORT_TEXT,
                initial=old and old.rationale,
                error_messages={"required": "Say why it has this level."},
            )

    def clean(self) -> None:
        if self.is_overtaken:
            problem = "The scorecard was changed while you were scoring."
            self.add_error(None, f"{problem} Look over your levels below, and save again.")

    def rows(self) -> list[tuple[Any, forms.BoundField, forms.BoundField]]:
        numbered = enumerate(self.card.rows)
        return [(row, self[f"level_{i}"], self[f"rationale_{i}"]) for i, row in numbered]

    @property
    def marks(self) -> dict[str, object]:
        data = self.cleaned_data
        return {
            row.name: {"level": data[level.name], "rationale": data[rationale.name]}
            for row, level, rationale in self.rows()
        }
