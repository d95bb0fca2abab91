"""What does a buffer cost, and what does it buy? The simulation of Punt et al. (2012)."""

import numpy as np

from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress, part_of
from catchlimit.methods.buffers import engine, measures, report, tuning, wording
from catchlimit.methods.buffers.engine import Case
from catchlimit.methods.buffers.measures import MEDIUM_TERM, Row
from catchlimit.methods.buffers.settings import BufferSettings, leading_sigma, unused
from catchlimit.methods.shared import simulation
from catchlimit.results import Column, Result

MOST_REPLICATE_YEARS = 3_000_000  # for one buffer, whose paths are all held
MOST_IN_ALL = 200_000_000
GRID_SHARE = 0.6  # of the progress bar; the rest is the search for the buffer needed


def _cases(settings: BufferSettings) -> dict[Case, float]:
    """Each with its nominal P*, by rising σb and buffer."""
    w, cases = settings.sigma_w, dict[Case, float]()
    for s in map(float, settings.sigma_b):
        if settings.p_stars:
            cases |= {(s, measures.buffer_for(p, s, w)): p for p in settings.p_stars}
        else:
            cases |= {(s, float(b)): measures.nominal_risk(b, s, w) for b in settings.buffers}
    return dict(sorted(cases.items()))


def check(assessment: Assessment, settings: BufferSettings) -> tuning.Truth:
    size, cases = settings.replicates * settings.years, len(_cases(settings))
    in_all = simulation.MAX_SWEPT_CLASS_YEARS // assessment.model.values_per_replicate
    if size > (most := min(MOST_REPLICATE_YEARS, min(MOST_IN_ALL, in_all) // cases)):
        problem = (
            f"This is too large. Use at most {most // settings.years:,} replicates, or fewer years "
            "or buffers."
        )
        raise SettingsError({"replicates": problem})
    truth, problems = tuning.truth(assessment, settings), {}
    plan = engine.plan(assessment, truth, settings)
    simulation.average_stock(plan)
    first = assessment.first_year + len(plan.interim)
    for when, what in (("regime_year", "regime_factor"), ("event_year", "event_mortality")):
        year, amount = getattr(settings, when), getattr(settings, what)
        if (year is None) != (amount is None):
            problems[when if year is None else what] = (
                "Give both the year and the size, or neither."
            )
        elif year is not None and not first <= year < first + settings.years:
            problems[when] = f"Choose a year from {first} to {first + settings.years - 1}."
    if settings.regime_year and truth.population.draws_own_recruits:
        problems["curve"] = "A regime shift cannot act on the file's own recruitment. Tune a curve."
    if settings.p_stars and settings.buffers != BufferSettings.model_fields["buffers"].default:
        problems["p_stars"] = "Give buffers or values of P*, not both."
    if settings.p_stars and not (settings.sigma_w or min(settings.sigma_b)):
        problems["sigma_w"] = "With no error at all, a P* gives no buffer. Give a σw above 0."
    if problems:
        raise SettingsError(problems)
    return truth


def _change(row: Row, base: Row, key: str) -> float | None:
    return row[key] / base[key] - 1 if base[key] else None


def _with_changes(found: dict[Case, Row]) -> None:
    for (sigma_b, _), row in found.items():
        row |= {
            f"{key}_change": _change(row, found[sigma_b, 0], key)
            for key in ("value", "other_value")
        }
        row["value_from_certainty"] = _change(row, found[0, 0], "value")


def _needed(
    world: engine.World, whole: dict[Case, Row], sigmas: list[float], progress: Progress
) -> list[Row]:
    settings = world.settings

    def simulate(cases: list[Case], share: Progress) -> list[Row]:
        rows = []
        for (sigma_b, buffer), paths in zip(cases, world.follow_each(cases, share), strict=True):
            row = measures.over_years(paths, settings, settings.years) | {"buffer": buffer}
            rows.append(row | {"value_change": _change(row, whole[sigma_b, 0], "value")})
        return rows

    smallest = measures.smallest_buffers(
        {s: [row for case, row in sorted(whole.items()) if case[0] == s] for s in sigmas},
        lambda row: row[f"p_{settings.risk_of}"] > settings.risk,
        simulate,
        progress,
    )
    keys = (
        "buffer",
        "value_change",
        "p_overfishing",
        "p_overfishing_first",
        "p_overfishing_early",
        "p_overfished_early",
    )
    return [
        {"sigma_b": sigma_b} | {key: row[key] if row else None for key in keys}
        for sigma_b, row in smallest.items()
    ]


def run(
    assessment: Assessment, settings: BufferSettings, progress: Progress = no_progress
) -> Result:
    truth, cases, unit = check(assessment, settings), _cases(settings), assessment.catch_unit
    world, sigmas = engine.World(assessment, truth, settings), sorted({s for s, _ in cases})
    simulated = sorted({*cases, *((s, 0.0) for s in (0.0, *sigmas))})  # with the baselines
    whole, early, yearly = dict[Case, Row](), dict[Case, Row](), list[Row]()
    gridding, searching = part_of(progress, 0, GRID_SHARE), part_of(progress, GRID_SHARE, 1)
    for case, paths in zip(simulated, world.follow_each(simulated, gridding), strict=True):
        names = {"sigma_b": case[0], "buffer": case[1], "nominal_p_star": cases.get(case)}
        whole[case] = names | measures.over_years(paths, settings, settings.years)
        early[case] = names | measures.over_years(paths, settings, MEDIUM_TERM)
        if case in cases:
            yearly += [names | row for row in measures.by_year(paths, settings, world.first_year)]
    _with_changes(whole)
    _with_changes(early)
    needed = _needed(world, whole, sigmas, searching)
    progress(1)
    main = needed[sigmas.index(leading_sigma(sigmas))]
    ofl, model = float(np.median(world.first_ofl())), truth.population.recruitment
    parts = [
        report.needed(needed, settings),
        report.decision([whole[c] for c in cases], [early[c] for c in cases], settings, unit),
        *report.nominal(settings, world.first_year, ofl, main["sigma_b"], unit),
        report.paths(yearly, settings, main["sigma_b"], unit),
    ]
    return Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=wording.headline(main, settings, world.first_year),
        summary={
            "year": world.first_year,
            "ofl": ofl,
            **{
                key: None if main[key] is None else float(main[key])
                for key in ("sigma_b", "buffer", "value_change", "p_overfishing_first")
            },
            "f_limit": truth.limit.f,
            "b_msy": truth.target,
            "steepness": model.steepness,
            "recruitment_sigma": model.sigma,
            "constant_recruitment": truth.constant_recruitment,
            "catch_unit": unit,
            "ssb_unit": assessment.spawning_unit,
        },
        key_figures=[
            Column(
                key="buffer",
                label=f"Buffer needed at σb {main['sigma_b']:g}",
                style="percent",
                missing="none tried",
            ),
            Column(
                key="p_overfishing_first",
                label=f"Its chance of overfishing in {world.first_year}",
                style="percent",
            ),
            Column(key="value_change", label="Change in present value", style="change"),
            Column(key="ofl", label=f"OFL in {world.first_year}", unit=unit),
        ],
        tables={name: table for tables, _ in parts for name, table in tables.items()},
        sections=[section for _, section in parts],
        warnings=[
            *wording.stock_warnings(assessment, truth, settings),
            *wording.early_risk(main, [whole[c] for c in cases], settings, world.first_year),
            *world.plan.warnings,
            *wording.run_warnings([whole[c] for c in cases], yearly, settings),
        ],
        assumptions=wording.assumptions(world, assessment.spawning_unit),
    )


METHOD = Method(
    name="buffer-evaluation",
    title="Buffer evaluation",
    description="Manage the stock for decades under each buffer, and see the risk and the revenue.",
    settings=BufferSettings,
    run=run,
    check=check,
    unused=unused,
    main_table="grid",
    compared=("p_overfishing", "p_overfished", "value_change"),
)
