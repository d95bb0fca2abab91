"""Tables, charts and sentences that show what an assessment holds."""

import statistics

from catchlimit import units
from catchlimit.charts import Chart, Mark, Series
from catchlimit.display import amount, quantity
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.ofl import OflTable
from catchlimit.methods.shared import describe_length, limits
from catchlimit.populations import Population
from catchlimit.populations.age import AT_AGE_FIELDS, AgeModel
from catchlimit.populations.ensemble import Ensemble
from catchlimit.populations.length import LengthStructured
from catchlimit.populations.logistic import Logistic
from catchlimit.populations.recruitment import CURVE_NAMES, Recruitment
from catchlimit.populations.stochastic import StochasticAge
from catchlimit.results import YEAR, Column, Part, Section, Table, rows_from

_SEXES = ("female", "male")


def recruitment(model: Recruitment) -> str:
    shape = (
        f"has a constant mean of {amount(model.r0 * model.bias_correction)}"
        if model.curve == "mean"
        else f"follows a {CURVE_NAMES[model.curve]} curve with steepness {model.steepness:.3g} "
        f"and R0 {amount(model.r0)}"
    )
    linked = f", autocorrelation {model.autocorrelation:.2g}" if model.autocorrelation else ""
    return f"Recruitment {shape} (σR {model.sigma:.3g}{linked})."


def dynamics(population: Population, curve: str = "") -> list[str]:
    """How the stock changes from year to year. `curve` describes a recruitment curve in use."""
    if isinstance(population, Logistic):
        return [
            f"Biomass follows a logistic model with r {population.r:.3g} and K "
            f"{quantity(population.capacity, population.catch_unit)}"
            f"{', the medians of its draws' * bool(population.r_draws)}. The yearly process error "
            f"has a log SD of {population.process_sigma:.3g}."
        ]
    sentence = curve or recruitment(population.recruitment)
    if isinstance(population, StochasticAge) and population.recruit_mixture is None:
        return [sentence, *population.describe()]
    return population.describe() if isinstance(population, Ensemble | StochasticAge) else [sentence]


def assessment(source: Assessment) -> list[Part]:
    parts = [_ofl_part(source.ofl)] if source.ofl else []
    if isinstance(population := source.population, AgeModel):
        parts.append(({"at_age": _at_age_table(population)}, _biology_section(population)))
    if isinstance(population, LengthStructured):
        parts.append(describe_length.part(population))
    if source.history:
        parts.append(({"history": _history_table(source)}, _history_section(source)))
    return parts


def status(source: Assessment) -> dict[str, float | None]:
    """The latest spawning biomass that the file estimates, against its own reference points."""
    known = [(past.year, past.spawning_biomass) for past in source.history]
    known += [(y.year, y.spawning_biomass) for y in source.ofl.years[:1]] if source.ofl else []
    year, biomass = max(((y, b) for y, b in known if b), default=(None, None))
    unfished, target = source.stated.ssb_unfished, limits.status_target(source)[0]
    return {
        "status_year": year,
        "depletion": biomass / unfished if biomass and unfished else None,
        "ssb_over_ssb_msy": biomass / target if biomass and target else None,
    }


def _ofl_part(ofl: OflTable) -> Part:
    unit = ofl.catch_unit
    columns = [
        YEAR,
        Column(key="estimate", label="OFL estimate", unit=unit),
        Column(key="sd", label="SD", unit=unit, missing="not estimated"),
        Column(key="draws", label="Draws", style="exact"),
        Column(key="median", label="Median of the draws", unit=unit),
        Column(key="spawning_biomass", label="Spawning biomass", unit=ofl.spawning_unit),
        Column(key="assumed_catch", label="Catch assumed", unit=unit),
    ]
    rows = [
        dict(year)
        | {"draws": len(year.draws), "sd": year.sd or None}
        | {"median": statistics.median(year.draws) if year.draws else None}
        for year in ofl.years
    ]
    shown = [column for column in columns if any(row[column.key] for row in rows)]
    table = Table.of("OFL by year", shown, rows)
    return {"ofl": table}, Section(title="The assessment's own OFL", tables=["ofl"])


def _unit_for_one_fish(population: AgeModel) -> tuple[str, float]:
    size, basis = units.split(population.catch_unit)
    smaller = {"1000 lb": "lb", "t": "kg"}.get(size)
    return (f"{smaller} {basis}".strip(), 1000) if smaller else (population.catch_unit, 1)


def _at_age_table(population: AgeModel) -> Table:
    unit, factor = _unit_for_one_fish(population)
    catch, spawning = f"{unit} per fish", f"{population.spawning_unit} per fish"
    columns = [
        Column(key="age", label="Age", style="plain"),
        Column(key="numbers", label=f"Numbers in {population.first_year}"),
        Column(key="natural_mortality", label="M", unit="per year", style="rate"),
        Column(key="reproductive_output", label="Reproductive output", unit=spawning),
        Column(key="landings_selectivity", label="Landings selectivity", style="rate"),
        Column(key="landings_weight", label="Landed weight", unit=catch),
    ]
    if any(population.discard_selectivity):
        columns += [
            Column(key="discard_selectivity", label="Discard selectivity", style="rate"),
            Column(key="discard_weight", label="Discard weight", unit=catch),
        ]
    values = {name: getattr(population, name) for name in AT_AGE_FIELDS}
    for name in ("landings_weight", "discard_weight"):
        values[name] = [weight * factor for weight in values[name]]
    rows = rows_from(age=population.ages * population.sexes, **values)
    if population.sexes == 2:
        columns.insert(0, Column(key="sex", label="Sex", style="text"))
        for index, row in enumerate(rows):
            row["sex"] = _SEXES[index // len(population.ages)]
    return Table.of("Values at age", columns, rows, note="The last age includes all older fish.")


def _biology_section(population: AgeModel) -> Section:
    def chart(title: str, *series: Series, y_label: str = "") -> Chart:
        if population.sexes == 2:
            series = tuple(
                one.model_copy(update={"name": f"{one.name}, {sex}", "where": {"sex": sex}})
                for one in series
                for sex in _SEXES
            )
        return Chart(title=title, table="at_age", x="age", series=list(series), y_label=y_label)

    def by_fate(measure: str) -> list[Series]:
        discards = Series(name="Dead discards", y=f"discard_{measure}")
        both = [Series(name="Landings", y=f"landings_{measure}"), discards]
        return both if any(population.discard_selectivity) else both[:1]

    return Section(
        title="Biology",
        charts=[
            chart("Starting numbers", Series(name="Numbers", y="numbers", kind="bar")),
            chart("Selectivity", *by_fate("selectivity"), y_label="Share of F"),
            chart(
                "Weight of a fish", *by_fate("weight"), y_label=_unit_for_one_fish(population)[0]
            ),
            chart(
                "Reproductive output of a fish",
                Series(name="Output", y="reproductive_output"),
                y_label=f"Output ({population.spawning_unit})",
            ),
            chart("Natural mortality", Series(name="M", y="natural_mortality")),
        ],
    )


def _history_table(source: Assessment) -> Table:
    columns = [
        YEAR,
        Column(key="spawning_biomass", label="Spawning biomass", unit=source.spawning_unit),
        Column(key="recruits", label="Recruits"),
        Column(key="f", label="F", unit="per year", style="rate"),
        Column(key="landings", label="Landings", unit=source.catch_unit),
    ]
    return Table.of("The assessment's estimates by year", columns, map(dict, source.history))


def _history_section(source: Assessment) -> Section:
    stated, (target, name) = source.stated, limits.status_target(source)
    panels = [
        ("Spawning biomass", "spawning_biomass", name, target),
        ("Fishing mortality", "f", "Fmsy", None if stated.f_msy_on_edge else stated.f_msy),
        ("Recruits", "recruits", "", None),
        ("Landings", "landings", "MSY", None if stated.f_msy_on_edge else stated.msy),
    ]
    charts = [
        Chart(
            title=title,
            table="history",
            x="year",
            series=[Series(name=title, y=key, kind="curve")],
            marks=[Mark(label=label, axis="y", value=value)] if value else [],
        )
        for title, key, label, value in panels
        if any(getattr(past, key) for past in source.history)
    ]
    return Section(title="History", charts=charts)
