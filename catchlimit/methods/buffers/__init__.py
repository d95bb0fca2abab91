"""What does a buffer cost, and what does it buy? The simulation of Punt et al. (2012)."""

import numpy as np

from catchlimit import selfcheck
from catchlimit.assessment import Assessment
from catchlimit.display import percent, quantity
from catchlimit.errors import SettingsError
from catchlimit.methods import simulation
from catchlimit.methods.base import Method, Progress, no_progress, part_of
from catchlimit.methods.buffers import engine, measures, report, tuning
from catchlimit.methods.buffers.measures import MEDIUM_TERM, Row
from catchlimit.methods.buffers.settings import RISKS, BufferSettings, unused
from catchlimit.populations.stochastic import StochasticAge
from catchlimit.results import Column, Result

MOST_REPLICATE_YEARS = 3_000_000  # for one buffer, whose paths are all held
MOST_IN_ALL = 200_000_000

Case = tuple[float, float]  # σb, buffer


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
    truth, problems = tuning.truth(assessment, settings), {}
    size = settings.replicates * settings.years
    if size > MOST_REPLICATE_YEARS or size * len(_cases(settings)) > MOST_IN_ALL:
        raise SettingsError(
            {"replicates": "This is too large. Use fewer replicates, years or buffers."}
        )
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
    if (
        settings.regime_year
        and isinstance(truth.population, StochasticAge)
        and truth.population.recruit_mixture
    ):
        problems["curve"] = "A regime shift cannot act on the file's own recruitment. Tune a curve."
    if settings.p_stars and settings.buffers != BufferSettings.model_fields["buffers"].default:
        problems["p_stars"] = "Give buffers or values of P*, not both."
    if settings.p_stars and not (settings.sigma_w or min(settings.sigma_b)):
        problems["sigma_w"] = "With no error at all, a P* gives no buffer. Give a σw above 0."
    if problems:
        raise SettingsError(problems)
    return truth


def _with_changes(found: dict[Case, Row]) -> None:
    def change(row: Row, base: Row, key: str) -> float | None:
        return row[key] / base[key] - 1 if base[key] else None

    for (sigma_b, _), row in found.items():
        row |= {
            f"{key}_change": change(row, found[sigma_b, 0], key) for key in ("value", "other_value")
        }
        row["value_from_certainty"] = change(row, found[0, 0], "value")


def _needed(whole: dict[Case, Row], sigma_b: float, settings: BufferSettings) -> Row:
    rows = [row for (s, _), row in sorted(whole.items()) if s == sigma_b]
    buffers = [row["buffer"] for row in rows]
    tried = [(row["buffer"], row[f"p_{settings.risk_of}"]) for row in rows]
    buffer, changes = (
        measures.smallest_buffer(tried, settings.risk),
        [row["value_change"] for row in rows],
    )
    known = buffer is not None and None not in changes
    return {
        "sigma_b": sigma_b,
        "buffer": buffer,
        "value_change": np.interp(buffer or 0, buffers, changes) if known else None,
    }


def run(
    assessment: Assessment, settings: BufferSettings, progress: Progress = no_progress
) -> Result:
    truth, cases, unit = check(assessment, settings), _cases(settings), assessment.catch_unit
    world, sigmas = engine.World(assessment, truth, settings), sorted({s for s, _ in cases})
    simulated = sorted({*cases, *((s, 0.0) for s in (0.0, *sigmas))})  # with the baselines
    whole, early, yearly = dict[Case, Row](), dict[Case, Row](), list[Row]()
    for index, case in enumerate(simulated):
        share = part_of(progress, index / len(simulated), (index + 1) / len(simulated))
        paths = world.follow(case[1], case[0], share)
        names = {"sigma_b": case[0], "buffer": case[1], "nominal_p_star": cases.get(case)}
        whole[case] = names | measures.over_years(paths, settings, settings.years)
        early[case] = names | measures.over_years(paths, settings, MEDIUM_TERM)
        if case in cases:
            yearly += [names | row for row in measures.by_year(paths, settings, world.first_year)]
    _with_changes(whole)
    _with_changes(early)
    needed = [_needed(whole, sigma_b, settings) for sigma_b in sigmas]
    main = next((row for row in needed if row["sigma_b"]), needed[0])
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
        headline=_headline(main, settings),
        summary={
            "year": world.first_year,
            "ofl": ofl,
            **{key: None if value is None else float(value) for key, value in main.items()},
            "f_limit": truth.limit.f,
            "b_msy": truth.target,
            "steepness": model.steepness,
            "recruitment_sigma": model.sigma,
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
            Column(key="value_change", label="Change in present value", style="change"),
            Column(key="ofl", label=f"OFL in {world.first_year}", unit=unit),
        ],
        tables={name: table for tables, _ in parts for name, table in tables.items()},
        sections=[section for _, section in parts],
        warnings=[
            *selfcheck.check(assessment).warnings,
            *truth.limit.warnings,
            *world.plan.warnings,
            *_warnings([whole[c] for c in cases], yearly[0], settings),
        ],
        assumptions=_assumptions(world, assessment.spawning_unit),
    )


def _headline(needed: Row, settings: BufferSettings) -> str:
    goal = f"the chance of {RISKS[settings.risk_of]} to {100 * settings.risk:g}%"
    start, buffer = f"With σb {needed['sigma_b']:g},", needed["buffer"]
    if buffer is None:
        return f"{start} none of the buffers tried holds {goal}."
    if buffer == 0:
        return f"{start} no buffer is needed to hold {goal}."
    change = needed["value_change"] or 0
    return (
        f"{start} a buffer of {percent(buffer)} holds {goal}. "
        f"It {'raises' if change > 0 else 'lowers'} the "
        f"present value of {settings.years} years' revenue by {percent(abs(change))}."
    )


def _warnings(rows: list[Row], first: Row, settings: BufferSettings) -> list[str]:
    warnings = []
    if (worst := max(rows, key=lambda row: row["p_unreached"]))["p_unreached"] > 0.01:
        warnings.append(
            f"With σb {worst['sigma_b']:g} and a buffer of {percent(worst['buffer'])}, the stock "
            f"could not yield its TAC in {percent(worst['p_unreached'])} of years. Those count as "
            "overfishing. Real managers would notice such a collapse; these ones never do."
        )
    if first["biomass"] < settings.overfished_at:
        warnings.append("The stock starts out overfished, so no buffer avoids that at least once.")
    if settings.risk * settings.replicates < 20:
        warnings.append("Few replicates lie beyond the risk that you state. Use more of them.")
    return warnings


def _assumptions(world: engine.World, unit: str) -> list[str]:
    truth, settings, plan = world.truth, world.settings, world.plan
    falls = ", and falls with biomass as in the crab tiers" * bool(truth.slope)
    return [
        f"Flim is {truth.limit.f:.4g}, {truth.limit.name}{falls}. Bmsy is taken as "
        f"{quantity(truth.target, unit)}; "
        f"below {percent(settings.overfished_at)} of it the stock is overfished.",
        *["The curve is tuned so that landings peak at that F, with that biomass."] * truth.tuned,
        *plan.assumptions,
        plan.start_assumption() if plan.own_draws else "The true stock starts as it was estimated.",
        "The TAC is the landed part of the ABC. Overfishing is a total catch above the true OFL.",
        f"All cases share {settings.replicates:,} replicates, from seed {settings.seed}.",
    ]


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
