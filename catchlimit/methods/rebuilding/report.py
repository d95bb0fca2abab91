"""The tables and charts of a rebuilding analysis."""

from catchlimit.charts import Axis, Chart, Mark, Series
from catchlimit.display import percent
from catchlimit.methods.rebuilding.goal import TEN_YEARS
from catchlimit.methods.rebuilding.settings import T_MAX_OPTIONS
from catchlimit.methods.rebuilding.study import HORIZON, LONGEST_T_MIN, Study
from catchlimit.results import YEAR, Column, Part, Section, Table

_CHANCES = Axis(range=(0, 1.03))
_POLICY = Column(key="policy", label="Policy", style="text")


def advice(study: Study) -> Part:
    unit = study.population.catch_unit
    columns = [
        YEAR,
        Column(key="ofl", label="OFL", unit=unit),
        Column(key="abc", label="ABC", unit=unit),
        Column(key="rebuilding_catch", label="Rebuilding catch", unit=unit, missing="not needed"),
        Column(key="p_star_catch", label="P* catch", unit=unit),
        Column(key="sigma", label="σ of OFL", style="ratio"),
        Column(key="set_by", label="ABC set by", style="text"),
        Column(key="ssb", label="Spawning biomass", unit=study.population.spawning_unit),
        Column(key="p_overfishing", label="Chance of overfishing", style="percent"),
    ]
    note = "The OFL and biomass are medians. Each year assumes that the earlier ABCs were caught."
    series = [Series(name="OFL", y="ofl"), Series(name="ABC", y="abc")]
    if study.needs_plan:
        series += [
            Series(name="Rebuilding catch", y="rebuilding_catch", kind="curve"),
            Series(name="P* catch", y="p_star_catch", kind="curve"),
        ]
    chart = Chart(
        title="Catch limits", table="years", x="year", series=series, y_label=f"Catch ({unit})"
    )
    text = (
        "The ABC is the lower of the catch that rebuilds the stock and the catch that holds the "
        "chance of overfishing to P*."
        if study.needs_plan
        else "The stock needs no rebuilding, so P* alone sets the ABC."
    )
    section = Section(title="Catch limits", text=text, charts=[chart], tables=["years"])
    return {"years": Table.of("Limits by year", columns, study.advice, note)}, section


def policies(study: Study) -> Part:
    catch, spawning = study.population.catch_unit, study.population.spawning_unit
    span = study.span or study.last_shown
    goal_year, wanted = study.start + span, percent(study.probability)
    by_year, overall = [], []
    for name, course in study.courses.items():
        by_year += [row | {"policy": name} for row in course.through(study.last_shown)]
        years = course.years_to(study.probability, study.last_shown)
        first = {key: course.at(0)[key] for key in ("f", "catch")}
        reached = None if years is None else study.start + years
        overall.append(course.at(span) | first | {"policy": name, "rebuilt_in": reached})
    yearly = [
        _POLICY,
        YEAR,
        Column(key="p_rebuilt", label="Chance of being rebuilt", style="percent"),
        Column(key="ssb", label="Spawning biomass", unit=spawning),
        Column(key="ssb_low", label="10th percentile", unit=spawning),
        Column(key="ssb_high", label="90th percentile", unit=spawning),
        Column(key="f", label="F", unit="per year", style="rate"),
        Column(key="catch", label="Catch", unit=catch),
    ]
    compared = [
        _POLICY,
        Column(key="p_rebuilt", label=f"Chance of being rebuilt in {goal_year}", style="percent"),
        Column(
            key="rebuilt_in",
            label=f"First year with a {wanted} chance",
            style="plain",
            missing=f"not by {study.start + study.last_shown}",
        ),
        Column(key="f", label=f"F in {study.start}", unit="per year", style="rate"),
        Column(key="catch", label=f"Catch in {study.start}", unit=catch),
        Column(key="caught", label=f"Total catch before {goal_year}", unit=catch),
    ]
    note = "Biomass, F and catches are medians."
    tables = {
        "policies": Table.of("Policies side by side", compared, overall, note),
        "policy_years": Table.of("Each policy by year", yearly, by_year, note),
    }

    def chart(title: str, key: str, level: Mark, axis: Axis) -> Chart:
        series = [Series(name=n, y=key, kind="curve", where={"policy": n}) for n in study.courses]
        deadline = [Mark(label=str(goal_year), axis="x", value=goal_year)] if study.span else []
        marks = [level, *deadline]
        return Chart(
            title=title,
            table="policy_years",
            x="year",
            series=series,
            marks=marks,
            y_axis=axis,
            height=420,
        )

    chance = Mark(label=wanted, axis="y", value=study.probability)
    target = Mark(label="Target", axis="y", value=study.target.biomass)
    return tables, Section(
        title="Chance of rebuilding",
        text="Every policy meets the same starting numbers and the same good and poor years.",
        charts=[
            chart("Chance of being at or above the target", "p_rebuilt", chance, _CHANCES),
            chart("Median spawning biomass", "ssb", target, Axis()),
        ],
        tables=["policies"],
    )


def times(study: Study) -> Part:
    t_min, at_75, generation = study.times
    names = {"ten": "10 years, since Tmin is at most 10", **T_MAX_OPTIONS}
    lacking = {"generation": "Give a generation time", "f75": f"Not within {HORIZON} years"}
    never = f"Not within {LONGEST_T_MIN} years, so there is no Tmax"
    spans = [("Tmin: an even chance at F = 0", t_min, never if t_min is None else "")]
    for option, years in study.times.options().items():
        used = "Used" if option == study.t_max_option else ""
        spans.append((f"Tmax: {names[option]}", years, used if years else lacking[option]))
    if t_min is not None and t_min <= TEN_YEARS:
        remark = lacking["f75"] if at_75 is None else "For comparison"
        spans.append((T_MAX_OPTIONS["f75"], at_75, remark))
    rows: list[dict[str, object]] = [
        {"time": name, "years": n, "year": None if n is None else study.start + n, "remark": remark}
        for name, n, remark in spans
    ]
    if generation:
        origin = "As given" if study.settings.generation_time else "From the unfished stock"
        rounded = round(generation, 2)
        rows.append(
            {"time": "Mean generation time", "years": rounded, "year": None, "remark": origin}
        )
    columns = [
        Column(key="time", label="Time", style="text"),
        Column(key="years", label="Years", style="plain"),
        YEAR,
        Column(key="remark", label="Remark", style="text"),
    ]
    text = (
        "Tmin is the shortest time in which the stock could rebuild, and Tmax the longest that "
        f"National Standard 1 allows. Both count from the start of {study.start}."
    )
    section = Section(title="Time to rebuild", text=text, tables=["times"])
    return {"times": Table.of("Tmin and Tmax", columns, rows)}, section


def trade_off(study: Study) -> Part:
    unit, end = study.population.catch_unit, study.start + TEN_YEARS
    full = "F at the target biomass" if study.trial.slope else "F"
    columns = [
        Column(key="share", label="Share of Flim", style="percent"),
        Column(key="full_f", label=full, unit="per year", style="rate"),
        Column(key="caught", label=f"Median total catch, {study.start}–{end - 1}", unit=unit),
        Column(key="caught_low", label="10th percentile", unit=unit),
        Column(key="caught_high", label="90th percentile", unit=unit),
        Column(key="p_rebuilt", label=f"Chance of being at the target in {end}", style="percent"),
    ]
    chart = Chart(
        title="Ten years' catch against the chance of ending at or above the target",
        table="trade_off",
        x="caught",
        series=[Series(name="Chance", y="p_rebuilt")],
        y_label=f"Chance in {end}",
        y_axis=_CHANCES,
    )
    text = "Each point is ten years of fishing at one share of Flim, from none to all of it."
    section = Section(title="Catch against risk", text=text, charts=[chart], tables=["trade_off"])
    return {"trade_off": Table.of("Catch against risk", columns, study.trade_off())}, section
