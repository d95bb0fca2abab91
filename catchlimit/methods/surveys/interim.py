"""Interim analysis (Huynh et al. 2020): between assessments, move the ABC with an index.

    ABC = reference ABC × (I + b·s) / (Iref + b·s)

I is the recent index, s its SD, Iref the index in the reference year, and b a damping factor.
"""

from typing import NamedTuple

import numpy as np

from catchlimit.charts import Chart, Mark
from catchlimit.display import percent, quantity, year_spans
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.shared import dials
from catchlimit.methods.surveys import index, shared
from catchlimit.methods.surveys.index import Index
from catchlimit.results import YEAR, Column, Part, Result, Section, Table, rows_from
from catchlimit.run_advice import RunAdvice
from catchlimit.settings import Settings, setting

_DAMPING, _ABOVE = "Averaging and damping", "To pass the OFL in force"


class _Inputs(Settings):
    reference_abc: float | None = setting(
        None, "ABC to update", "The one that was adopted.", gt=0, le=1e15, needed=True
    )
    reference_year: int | None = setting(
        None, "Reference year", "The last year of the index that this ABC rests on.", needed=True
    )
    ofl_in_force: float | None = setting(
        None, "OFL in force", "The update stops there. Empty if there is none.", gt=0, le=1e15
    )
    cap: float | None = setting(
        None,
        "Largest change",
        "Of the ABC, up or down. Empty for no cap.",
        is_share=True,
        gt=0,
        le=1,
        mend="For 20% give 0.2.",
    )


class InterimSettings(index.IndexSettings, index.TypedSettings, _Inputs):
    mean_of: int = setting(
        1,
        "Surveys to average",
        "For the recent index, and for that up to the reference year.",
        ge=1,
        le=10,
        group=_DAMPING,
    )
    damping: float = setting(
        0,
        "Damping factor, b",
        "Adds b times the recent index's SD to both indices, so a noisy one moves the ABC less.",
        ge=0,
        le=100,
        group=_DAMPING,
    )
    index_sd: float | None = setting(
        None,
        "SD of the recent index",
        "Empty for the survey's own.",
        gt=0,
        le=1e15,
        tied=True,
        group=_DAMPING,
    )
    above_ofl_reason: str = setting(
        "",
        "Reason for an ABC above the OFL in force",
        "With a reason, the update may pass that OFL, and the year is then left with none.",
        max_length=1000,
        tied=True,
        group=_ABOVE,
    )


class Change(NamedTuple):
    used: Index
    reference_years: list[int]
    recent_years: list[int]
    reference: float
    recent: float
    added: float  # b·s

    @property
    def ratio(self) -> float:
        return (self.recent + self.added) / (self.reference + self.added)

    def describe(self) -> str:
        now, then = year_spans(self.recent_years), year_spans(self.reference_years)
        if not self.reference:
            return f"The index was 0 in {then}."
        moved = self.recent / self.reference - 1
        side = "below" if moved < 0 else "above"
        return f"The index of {now} is {percent(abs(moved))} {side} that of {then}."


def check(assessment: Assessment, settings: InterimSettings) -> tuple[Change, range]:
    own, count = index.combined(assessment, settings), settings.mean_of
    if settings.reference_year in own.partial and settings.reference_year not in own.years:
        problem = f"Only some series have {settings.reference_year}. To use it, {index.NAME_THEM}."
        raise SettingsError({"reference_year": problem})
    if settings.reference_year not in own.years[:-1]:
        earlier = f"Choose among {year_spans(own.years[:-1])}." if own.years[1:] else ""
        problem = f"This must be a year of the index before its latest, {own.years[-1]}. {earlier}"
        raise SettingsError({"reference_year": problem.strip()})
    end = own.years.index(settings.reference_year or 0) + 1
    if end < count:
        raise SettingsError({"mean_of": f"The index has only {end} up to the reference year."})
    then, now = slice(end - count, end), slice(-count, None)
    sd = settings.index_sd or float(np.sqrt((own.sds[now] ** 2).sum()) / count)
    if settings.damping and not sd > 0:
        raise SettingsError({"index_sd": "Damping needs this, and the survey gives no CV for it."})
    if settings.index_sd and not settings.damping:
        raise SettingsError({"index_sd": "This is used only with a damping factor above 0."})
    means = float(own.values[then].mean()), float(own.values[now].mean())
    added = settings.damping * sd if settings.damping else 0
    if means[0] + added <= 1e-9 * means[1]:
        problem = "The index is 0 there. Choose another year, or average more surveys."
        raise SettingsError({"reference_year": problem})
    change = Change(own, own.years[then], own.years[now], *means, added)
    return change, shared.advice_years(assessment, settings, own.years[-1], 1)


def _index_part(change: Change) -> Part:
    columns, points = index.drawn(change.used)
    rows = rows_from(year=change.used.years, **index.observed(change.used))
    label = f"Reference, {year_spans(change.reference_years)}"
    marks = [Mark(label=label, axis="y", value=change.reference)]
    chart = Chart(title="The index", table="index", x="year", series=[points], marks=marks)
    table = Table.of("The index by year", [YEAR, *columns], rows)
    return {"index": table}, Section(title="The survey", charts=[shared.from_zero(chart, table)])


def run(
    assessment: Assessment, settings: InterimSettings, progress: Progress = no_progress
) -> Result:
    change, years = check(assessment, settings)
    unit, old, ofl = settings.typed_unit, settings.reference_abc or 0, settings.ofl_in_force
    abc, held, warnings = old * change.ratio, "", change.used.warnings(change.reference_years[0])
    steps = {"The ABC to update": old, f"Times {change.ratio:.3f}, from the index": abc}
    if settings.cap and abs(change.ratio - 1) > settings.cap:
        abc = old * (1 + float(np.sign(change.ratio - 1)) * settings.cap)
        held = f", held to a change of {100 * settings.cap:g}%"
        steps[f"With the change capped at {100 * settings.cap:g}%"] = abc
    if ofl and abc > ofl:
        passed = (
            f"The update, {quantity(abc, unit)}, is above the OFL in force, {quantity(ofl, unit)}."
        )
        if reason := settings.above_ofl_reason.strip():
            ofl, held = None, f"{held}, which is above the OFL in force"
            warnings.insert(0, f"{passed} This run gives no OFL in its place. The reason: {reason}")
        else:
            abc, held = ofl, ", held at the OFL in force"
            steps["Held at the OFL in force"] = abc
            warnings.insert(0, f"{passed} It is held there, which leaves no buffer.")
    if settings.ofl_in_force is None:
        warnings.append(
            "No OFL was given. A recommendation checks this against any that is in force."
        )
    if not change.recent:
        warnings.append("The recent index is 0. Consider averaging more surveys, or a cap.")
    columns = [
        Column(key="step", label="Step", style="text"),
        Column(key="abc", label="ABC", unit=unit),
    ]
    working = Table.of(
        "The update, step by step", columns, rows_from(step=steps, abc=steps.values())
    )
    row = {"year": years[0], "ofl": ofl, "abc": abc}
    parts = [
        _index_part(change),
        shared.advice_part([row], unit),
        ({"steps": working}, Section(title="Working", tables=["steps"])),
    ]
    return Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=(
            f"{change.describe()} The ABC of {quantity(old, unit)} becomes {quantity(abc, unit)} "
            f"for {years[0]}{held}."
        ),
        summary=row
        | {"ratio": change.ratio, "change": abc / old - 1, "survey_year": change.recent_years[-1]}
        | {"recent_index": change.recent, "reference_index": change.reference}
        | {"catch_unit": unit, "catch_basis": settings.typed_basis},
        key_figures=[
            Column(key="abc", label=f"ABC in {years[0]}", unit=unit),
            Column(key="change", label="Change in the ABC", style="change"),
            *([Column(key="ofl", label="OFL in force", unit=unit)] if ofl else []),
        ],
        **shared.assembled(parts),
        warnings=[
            *warnings,
            *shared.age_warnings(change.recent_years[-1], years),
            *shared.reading_warnings(assessment),
        ],
        assumptions=[
            *change.used.assumptions,
            "The index is in proportion to the stock, so the fishing rate stays as it was.",
            *([f"Damping adds {change.added:.4g} to both indices."] if change.added else []),
            "The OFL is not updated.",
        ],
    )


def advice(result: Result) -> RunAdvice:
    reason = result.settings["above_ofl_reason"].strip()
    return shared.advice(result).model_copy(update={"keeps_ofl": True, "above_ofl_reason": reason})


METHOD = Method(
    name="interim",
    title="Interim analysis",
    description="Between assessments, updates an adopted ABC by the change in a survey index.",
    settings=InterimSettings,
    run=run,
    check=check,
    unused=index.unused,
    runs_on=("survey",),
    advice=advice,
    exploring=dials.Exploring(
        (
            dials.Dial("mean_of", "other", 1, 5, 1),
            dials.Dial("damping", "other", 0, 5, 0.1, "With more, a noisy index counts for less."),
        ),
        left_out=shared.NO_RISK,
        charted="index",
    ),
    main_table="years",
    compared=("abc",),
    paper="Huynh et al. (2020), the interim management procedure",
)
