"""A catch stream is worked out in one state, and is from then on only a series of catches."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from catchlimit.display import exact_quantity, year_spans
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Harvest
from catchlimit.methods import control_rule
from catchlimit.methods.control_rule.settings import ControlRuleSettings
from catchlimit.methods.decision_table.settings import RULE_SETTINGS, Wanted
from catchlimit.methods.decision_table.states import INTERIM, State, naming, shared
from catchlimit.methods.shared.limits import LimitSettings
from catchlimit.rules import RULES


class Stream(NamedTuple):
    name: str
    source: State
    harvests: list[Harvest]  # from the assessment's first year
    assumptions: list[str] = []
    warnings: list[str] = []


def _catches(values: list[float]) -> list[Harvest]:
    return [Harvest(basis="catch", value=value) for value in values]


def _held(harvests: list[Harvest], count: int) -> list[Harvest]:
    return [harvests[min(index, len(harvests) - 1)] for index in range(count)]


def work_out(wanted: Wanted, states: Mapping[str, State], interim: list[Harvest]) -> Stream:
    if not (state := states.get(wanted.state)):
        problem = (
            f"The table has no {wanted.state} state. Choose another, or give it a probability."
        )
        raise SettingsError({f"{wanted.field}_state": problem})
    years, interim = state.settings.years, state.taking(interim, states["base"])
    if wanted.kind == "rule":
        stream = _by_rule(wanted, state, interim)
    elif wanted.kind == "forecast":
        stream = _forecast(wanted, state, interim)
    elif wanted.kind == "ofl":
        ofls = [year.ofl for year in state.project(interim, years)[len(interim) :]]
        stream = Stream(f"OFL of the {state.key} state", state, interim + _catches(ofls))
    elif wanted.kind == "constant":
        name = f"{exact_quantity(wanted.catch or 0, state.assessment.catch_unit)} a year"
        stream = Stream(name, state, interim + _catches([wanted.catch or 0] * years))
    elif len(wanted.catches) > years:
        problem = f"There are {len(wanted.catches)} catches for {years} years. Add more years."
        raise SettingsError({f"{wanted.field}_catches": problem})
    else:
        stream = Stream("Catches as given", state, interim + _held(_catches(wanted.catches), years))
    return stream._replace(name=" ".join((wanted.name or "").split()) or stream.name)


def _by_rule(wanted: Wanted, state: State, interim: list[Harvest]) -> Stream:
    settings, rule = state.settings, RULES[state.settings.rule]
    values = {name: getattr(settings, name) for name in RULE_SETTINGS} | {"years": settings.years}
    if rule.needs != "nothing":
        values |= shared(settings, INTERIM)
    if rule.needs != "nothing" and not rule.names_own_limit:
        values |= {name: getattr(settings, name) for name in LimitSettings.model_fields}
    if wanted.p_star:
        if "p_star" not in rule.settings.model_fields:
            problem = f"The rule “{rule.title}” takes no P*. Leave this empty."
            raise SettingsError({f"{wanted.field}_p_star": problem})
        values["p_star"] = wanted.p_star
    with naming(state.key):
        stock = control_rule.stock_of(state.after(interim), ControlRuleSettings.parse(values))
        decisions = control_rule.follow(stock, stock.settings)
    size = 1 if rule.needs == "nothing" else state.size  # past catches are the same in every state
    risks: set[Any] = {decision.p_star for decision in decisions}
    at = f" at P* {risks.pop():g}" if len(risks) == 1 and None not in risks else ""
    return Stream(
        f"ACL of the {state.key} state{at}",
        state,
        interim + _catches([size * decision.acl for decision in decisions]),
        [f"The control rule is “{rule.title}”.", *decisions[0].assumptions],
        decisions[0].warnings,
    )


def _forecast(wanted: Wanted, state: State, interim: list[Harvest]) -> Stream:
    """The file's own catches from its first year, unless the run gives its own for the interim."""
    assessment, settings = state.assessment, state.settings
    harvests = list(assessment.schedule.years) if assessment.schedule else []
    stated = {y.year: y.assumed_catch for y in assessment.ofl.years} if assessment.ofl else {}
    while (catch := stated.get(assessment.first_year + len(harvests))) is not None:
        harvests += _catches([catch])
    if state.sentence or not harvests:
        problem = f"The {state.key} state has no forecast of its own. Choose another stream."
        raise SettingsError({wanted.field: problem})
    known, count = len(harvests), len(interim) + settings.years
    harvests = _held(state.as_catches(harvests[:count]), count)
    name, warnings = f"Forecast of the {state.key} state's file", []
    if known < count:
        later = year_spans(range(assessment.first_year + known, assessment.first_year + count))
        warnings.append(
            f"The forecast of the {state.key} state's file ends in "
            f"{assessment.first_year + known - 1}. Its last catch is repeated in {later}."
        )
    if settings.interim_values or settings.interim_by_fleet:
        return Stream(name, state, interim + harvests[len(interim) :], [], warnings)
    assumptions = []
    if harvests[: len(interim)] != interim:
        assumptions.append(
            f"The {state.key} state's forecast keeps that file's own interim catches."
        )
    return Stream(name, state, harvests, assumptions, warnings)
