"""Each way in which an ABC departs from the rule, and what its buffers already allow for."""

from collections.abc import Iterator
from typing import NamedTuple

from catchlimit.advice.advised import AdvisedYear, under_floor
from catchlimit.advice.amounts import Allowance
from catchlimit.advice.draft import Draft
from catchlimit.advice.source import Source
from catchlimit.display import exact_quantity, listing, year_spans
from catchlimit.rules import RULES
from catchlimit.rules.policy import RiskPolicy, Ruling


class Departure(NamedTuple):
    sentence: str
    lowers: bool = False  # it can only make the ABC smaller


def of_risk(source: Source, years: list[AdvisedYear], ruling: Ruling) -> Iterator[Departure]:
    used = list(dict.fromkeys(source.years[year.run_year].p_star for year in years))
    if None in used:
        setter = f"the rule “{RULES[source.rule].title}”" if source.rule else "the run"
        yield Departure(f"The policy gives a P* of {ruling.p_star:g}, but {setter} uses none.")
    elif any(abs((p_star or 0) - ruling.p_star) > 1e-9 for p_star in used):
        shown = listing([f"{p_star:.4g}" for p_star in used])
        sentence = f"The policy gives a P* of {ruling.p_star:g}, but the run used {shown}."
        yield Departure(sentence, all((p_star or 0) <= ruling.p_star for p_star in used))


def of_amount(source: Source, years: list[AdvisedYear]) -> Iterator[Departure]:
    for word, moved in (
        ("above", [year.year for year in years if year.abc > year.rule_abc]),
        ("below", [year.year for year in years if year.abc < year.rule_abc]),
    ):
        if moved:
            yield Departure(f"The ABC is {word} the run's in {year_spans(moved)}.", word == "below")
    if (held := [y.year for y in years if y.year != y.run_year]) and not source.catch_only:
        limit = "ABC" if source.advice.keeps_ofl or years[0].ofl is None else "OFL"
        spans = year_spans(held)
        yield Departure(f"The {limit} for {years[0].run_year} is held, unprojected, in {spans}.")


def of_sigma(years: list[AdvisedYear], floor: float) -> Iterator[Departure]:
    if low := under_floor(years, floor):
        yield Departure(
            f"The policy sets a σ floor of {floor:g}, but the run's σ is under it in "
            f"{year_spans([y.year for y in low])} ({low[0].sigma:.2g} in {low[0].year})."
        )


def over_plan(years: list[AdvisedYear], caps: dict[int, float | None], unit: str) -> Iterator[str]:
    if unknown := [year.year for year in years if year.year not in caps and year.abc]:
        yield (
            "The stock is rebuilding, but no rebuilding run gives its catch for "
            f"{year_spans(unknown)}, so this ABC may not rebuild it in time."
        )
    over = [y for y in years if y.rebuilding_catch is not None and y.abc > y.rebuilding_catch]
    if over:
        yield (
            f"The ABC is above the rebuilding catch in {year_spans([y.year for y in over])} "
            f"({exact_quantity(over[0].rebuilding_catch or 0, unit)} in {over[0].year})."
        )


def counted_by_rule(
    source: Source, policy: RiskPolicy, deferred: bool, years: list[AdvisedYear], ruling: Ruling
) -> set[Allowance]:
    used = source.years[years[0].run_year].p_star
    by_policy = not deferred and policy.low > policy.very_high and (used or 1) <= ruling.p_star
    return {"vulnerability"} if by_policy or source.rule_counts_vulnerability else set()


def counted_by_departure(draft: Draft, years: list[AdvisedYear]) -> set[Allowance]:
    """An ABC lowered to PASCL's ACT allows for implementation error, whatever is said of it."""
    found = set(draft.departure_allows_for)
    if any(y.abc < y.rule_abc and y.abc == y.run_act for y in years):
        found.add("implementation")
    return found


def counted_twice(
    source: Source, policy: RiskPolicy, ruling: Ruling, both: set[Allowance]
) -> Iterator[str]:
    if both:
        yield (
            "Vulnerability is counted twice: P* already allows for it, and so does the departure "
            "from the rule."
        )
    if source.advice.starting_p_star == ruling.p_star and policy.low > policy.very_high:
        yield (
            "Vulnerability is counted twice: the rule starts from the policy's P*, which allows "
            "for it, and then takes off points for the PSA class."
        )
