"""Tables, charts and sentences that show what an assessment holds."""

from catchlimit import units
from catchlimit.assessment import Assessment
from catchlimit.charts import Chart, Mark, Series
from catchlimit.display import amount
from catchlimit.populations.age import AT_AGE_FIELDS, AgeStructured
from catchlimit.populations.recruitment import CURVE_NAMES, Recruitment
from catchlimit.results import YEAR, Column, Section, Table, rows_from


def recruitment(model: Recruitment) -> str:
    shape = (
        f"has a constant mean of {amount(model.r0 * model.bias_correction)}"
        if model.curve == "mean"
        else f"follows a {CURVE_NAMES[model.curve]} curve with steepness {model.steepness:.3g} "
        f"and R0 {amount(model.r0)}"
    )
    linked = f", autocorrelation {model.autocorrelation:.2g}" if model.autocorrelation else ""
    return f"Recruitment {shape} (σR {model.sigma:.3g}{linked})."


def assessment(source: Assessment) -> tuple[dict[str, Table], list[Section]]:
    tables = {"at_age": _at_age_table(source.population)}
    sections = [_biology_section(source.population)]
    if source.history:
        tables["history"] = _history_table(source)
        sections.append(_history_section(source))
    return tables, sections


def _unit_for_one_fish(population: AgeStructured) -> tuple[str, float]:
    size, basis = units.split(population.catch_unit)
    smaller = {"1000 lb": "lb", "t": "kg"}.get(size)
    return (f"{smaller} {basis}".strip(), 1000) if smaller else (population.catch_unit, 1)


def _at_age_table(population: AgeStructured) -> Table:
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
    rows = rows_from(age=population.ages, **values)
    return Table.of("Values at age", columns, rows, note="The last age includes all older fish.")


def _biology_section(population: AgeStructured) -> Section:
    def chart(title: str, *series: Series, y_label: str = "") -> Chart:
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
                y_label=population.spawning_unit,
            ),
            chart("Natural mortality", Series(name="M", y="natural_mortality")),
        ],
    )


def _history_table(source: Assessment) -> Table:
    columns = [
        YEAR,
        Column(
            key="spawning_biomass", label="Spawning biomass", unit=source.population.spawning_unit
        ),
        Column(key="recruits", label="Recruits"),
        Column(key="f", label="F", unit="per year", style="rate"),
        Column(key="landings", label="Landings", unit=source.population.catch_unit),
    ]
    return Table.of("The assessment's estimates by year", columns, map(dict, source.history))


def _history_section(source: Assessment) -> Section:
    panels = [
        ("Spawning biomass", "spawning_biomass", "SSBmsy", source.stated.ssb_msy),
        ("Fishing mortality", "f", "Fmsy", source.stated.f_msy),
        ("Recruits", "recruits", "", None),
        ("Landings", "landings", "MSY", source.stated.msy),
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
