"""A decision table: what each stream of catches does to the stock in each state of nature."""

from collections.abc import Iterator, Mapping
from typing import Any

from catchlimit.display import listing, percent, year_spans
from catchlimit.errors import SettingsError
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, Role, no_progress
from catchlimit.methods.decision_table import report, states, streams
from catchlimit.methods.decision_table.report import Outcome, Study
from catchlimit.methods.decision_table.settings import DecisionTableSettings
from catchlimit.methods.decision_table.states import State
from catchlimit.methods.decision_table.streams import Stream
from catchlimit.methods.shared import depletion, limits
from catchlimit.methods.shared.depletion import Levels
from catchlimit.methods.shared.simulation import Simulation
from catchlimit.methods.shared.simulation_settings import unused
from catchlimit.populations import MAX_F
from catchlimit.results import Result


def _levels(base: State) -> Levels:
    settings = base.settings
    usual = depletion.levels_of(base.assessment, base.unfished, settings.ramp)
    given = settings.target_depletion, settings.overfished_depletion
    target, overfished = given[0] or usual.target, given[1] or usual.overfished
    if overfished > target:
        field = "overfished_depletion" if given[1] else "target_depletion"
        problem = (
            f"The overfished threshold, {overfished:.3g}, is above the target, {target:.3g}. "
            "Give both, with the threshold the lower."
        )
        raise SettingsError({field: problem})
    first, second = ("as given" if own else usual.origins[at] for at, own in enumerate(given))
    return Levels(target, overfished, (first, second))


def check(
    assessment: Assessment,
    settings: DecisionTableSettings,
    low: Assessment | None = None,
    high: Assessment | None = None,
) -> tuple[dict[str, State], list[Stream], Levels, Simulation]:
    base = states.base_of(assessment, settings)
    levels, (interim, plan) = _levels(base), states.interim_of(base)
    by_key = states.gather(base, interim, {"low": low, "high": high})
    worked_out = [streams.work_out(wanted, by_key, interim) for wanted in settings.streams()]
    return by_key, worked_out, levels, plan


def run(
    assessment: Assessment,
    settings: DecisionTableSettings,
    progress: Progress = no_progress,
    low: Assessment | None = None,
    high: Assessment | None = None,
) -> Result:
    by_key, worked_out, levels, plan = check(assessment, settings, low, high)
    outcomes: list[Outcome] = []
    for letter, stream in zip("ABCDEFGH", worked_out, strict=False):
        progress(len(outcomes) / len(worked_out))
        outcomes.append(_outcome(f"{letter}. {stream.name}", stream, by_key))
    first = plan.first_advice_year
    years = range(assessment.first_year, first + settings.years)
    study = Study(by_key, outcomes, levels, years, first)
    parts = [report.decisions(study, report.cells(study)), report.risks(study)]
    tables = {name: table for own, _ in parts for name, table in own.items()}
    risks: list[Any] = tables["risks"].rows
    return Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=_headline(study, risks),
        summary={
            "first_year": first,
            "last_year": years[-1],
            "target_depletion": levels.target,
            "overfished_depletion": levels.overfished,
            **{f"{key}_probability": state.probability for key, state in by_key.items()},
            **{f"{key}_unfished_ssb": state.unfished for key, state in by_key.items()},
            "catch_unit": assessment.catch_unit,
            "ssb_unit": assessment.spawning_unit,
        },
        tables=tables,
        sections=[section for _, section in parts],
        warnings=list(
            dict.fromkeys(
                [
                    *_shortfalls(study),
                    *_file_warnings(by_key),
                    *plan.warnings,
                    *(text for stream in worked_out for text in stream.warnings),
                    *_state_warnings(study),
                ]
            )
        ),
        assumptions=list(
            dict.fromkeys(
                [
                    *(state.sentence for state in by_key.values() if state.sentence),
                    *(text for stream in worked_out for text in stream.assumptions),
                    *_limits(by_key),
                    *plan.assumptions,
                    "Each year has average recruitment. A state with its own file has that file's "
                    "biology and recruitment. Catches include dead discards.",
                ]
            )
        ),
    )


def _outcome(name: str, stream: Stream, by_key: Mapping[str, State]) -> Outcome:
    by_state = {}
    for key, state in by_key.items():
        with states.naming(key):
            by_state[key] = state.project(state.taking(stream.harvests, stream.source))
    catches = [
        harvest.value if harvest.basis == "catch" else year.catch
        for harvest, year in zip(stream.harvests, by_state[stream.source.key], strict=True)
    ]
    return Outcome(name, catches, by_state)


def _headline(study: Study, risks: list[Any]) -> str:
    last, name = study.years[-1], risks[0]["stream"].partition(". ")[2]
    ends = [
        f"{percent(study.outcomes[0].by_state[key][-1].spawning_biomass / state.unfished)}"
        f"{' of unfished' * (index == 0)} in the {key} state"
        for index, (key, state) in enumerate(study.states.items())
    ]
    chances = [
        percent(row["p_overfished"]) + f" under {row['stream'][0]}" * (len(risks) > 1)
        for row in risks
    ]
    return (
        f"Under stream A ({name}), spawning biomass in {last} is {listing(ends)}. Weighted over "
        f"the states, the chance of being overfished then is {listing(chances)}."
    )


def _file_warnings(by_key: Mapping[str, State]) -> Iterator[str]:
    def of(state: State) -> list[str]:
        return [
            *selfcheck.check(state.assessment).warnings,
            *state.limit.warnings,
            *limits.lost_slope_warnings(state.assessment, state.settings),
        ]

    yield from (of_base := of(by_key["base"]))
    for key, state in by_key.items():
        if key != "base" and not state.sentence:
            yield from (f"The {key} state: {text}" for text in of(state) if text not in of_base)


def _state_warnings(study: Study) -> Iterator[str]:
    base, starts = study.states["base"], study.outcomes[0].by_state
    usual = starts["base"][0]
    for key, state in study.states.items():
        own, sign = starts[key][0], {"low": 1, "high": -1}.get(key, 0)
        share = own.spawning_biomass / state.unfished
        gaps = own.ofl - usual.ofl, share - usual.spawning_biomass / base.unfished
        if all(sign * gap > 0 for gap in gaps):
            yield (
                f"The {key} state starts with a {'higher' if sign > 0 else 'lower'} OFL and "
                "depletion than the base. Check that the files are in the right roles."
            )
        if state.sentence and sign < 0 and state.size == 1 and share > 1:
            yield (
                f"Scaling puts the high state at {percent(share)} of unfished in {study.years[0]}. "
                "If that is not plausible, give a smaller σ, scale the whole stock, or upload it."
            )


def _shortfalls(study: Study) -> Iterator[str]:
    for outcome in study.outcomes:
        for key, years in outcome.by_state.items():
            if short := [n for n, year in zip(study.years, years, strict=True) if not year.reached]:
                yield (
                    f"The {key} state cannot yield the catch of stream {outcome.name[0]} in "
                    f"{year_spans(short)}. It is fished at F = {MAX_F:g} there, and takes less."
                )


def _limits(by_key: Mapping[str, State]) -> Iterator[str]:
    for key, state in by_key.items():
        if not state.sentence:
            f, name = state.limit.f, state.limit.name
            yield f"The {key} state's OFL is the catch at F = {f:.4g}, {name}."


METHOD = Method(
    name="decision-table",
    title="Decision table",
    description="Spawning biomass and depletion under each stream of catches, in a low, a base and "
    "a high state of nature.",
    settings=DecisionTableSettings,
    run=run,
    check=check,
    unused=unused,
    roles=tuple(
        Role(key, f"{key.capitalize()} state", ("population",), needed=False, alternative=True)
        for key in ("low", "high")
    ),
    main_table="decisions",
    deliverable=("decisions", "risks"),
)
