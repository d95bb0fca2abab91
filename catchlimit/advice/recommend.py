"""Step 4, first half: an ABC for one or more years, and each way it departs from the rule."""

from collections.abc import Iterator, Mapping
from typing import Literal

from catchlimit.advice import areas, in_force, members
from catchlimit.advice.amounts import Allowance, Amount, Year, places_for
from catchlimit.advice.areas import Apportionment, AreaAdvice, AreaSettings, Measured
from catchlimit.advice.members import Known, Member
from catchlimit.advice.source import Source
from catchlimit.display import exact_quantity, listing, percent, year_spans
from catchlimit.errors import SettingsError
from catchlimit.methods.shared.fleets import parts
from catchlimit.records import Record
from catchlimit.results import Split, SplitYear
from catchlimit.rules import RULES
from catchlimit.rules.policy import STATUSES, RiskPolicy, Ruling, Standing
from catchlimit.settings import setting

MOST_HELD = 10  # years for which a single year's ABC may stand
FEWEST_DIGITS = 2  # to which an ABC may be rounded
_LONGEST = 10_000


class Draft(AreaSettings):
    first_year: Year | None = setting(None, "First year", "Empty for the run's first.")
    last_year: Year | None = setting(None, "Last year", "Empty for the run's last.")
    tier: Literal[1, 2, 3] | None = setting(
        None, "Tier", "Empty for 1; for 2 on a survey; or for 3 on catches alone."
    )
    abc: dict[Year, Amount] = setting({}, "ABC", "By year, where it is not the run's.")
    decimals: int | None = setting(
        None, "Decimal places", "To which the limits are rounded. Empty for the usual.", ge=0, le=6
    )
    rationale: str = setting(
        "", "Remarks", "Anything that the committee wants on the report.", max_length=_LONGEST
    )
    departure_reason: str = setting(
        "",
        "Reason for departing from the rule",
        "Needed if the run's P* or σ is not as the policy asks, or if an ABC is not the run's or "
        "is above the assessment's OFL.",
        max_length=_LONGEST,
    )
    departure_allows_for: list[Allowance] = setting(
        [], "That departure allows for", "So that neither is counted twice."
    )
    rebuilding_reason: str = setting(
        "",
        "Reason for allowing more than the rebuilding catch",
        "Needed too if no run gives that catch for a lawful plan.",
        max_length=_LONGEST,
    )


class AdvisedYear(Record):
    year: int
    run_year: int  # the run's year that it comes from: an earlier one, where the ABC is held
    ofl: float | None
    rule_abc: float
    abc: float
    rule_acl: float | None
    run_act: float | None
    assumed: float | None
    rebuilding_catch: float | None
    sigma: float | None
    risk: float | None  # that the ABC exceeds the true OFL
    areas: list[AreaAdvice] = []


class Advice(Record):
    """Everything that a recommendation says, and what it rested on when it was drafted."""

    unit: str
    places: int
    standing: Standing
    ruling: Ruling
    rule: str  # the control rule, if the run applied one
    deferred: bool  # the policy lets that rule keep its own P*
    run_p_star: float | None
    years: list[AdvisedYear]
    departures: list[str]
    counted: list[Allowance]  # what the buffer below the OFL already allows for
    warnings: list[str]
    sigma_floor: float = 0  # the policy's
    survey_only: bool = False
    # For an update of an ABC, the OFL that was in force in each year.
    ofls_in_force: dict[int, in_force.Ofl | None] = {}
    above_ofl: str = ""  # a sentence, if an ABC is above the assessment's own OFL
    split: Split | None = None  # of each year's OFL, and of the ABC that is recommended
    areas: Apportionment | None = None
    members: list[Member] = []  # where it is a complex's, and their sum
    members_as_of: str = ""

    def under_floor(self, floor: float) -> list[AdvisedYear]:
        return _under_floor(self.years, floor)

    def quantity(self, amount: float) -> str:
        return exact_quantity(amount, self.unit)

    @property
    def span(self) -> str:
        return year_spans([year.year for year in self.years])


def offered_years(source: Source) -> list[int]:
    """A run of one year may be held for more. A projection is simply run for longer."""
    first, *later = source.years
    return [first, *later] if later else list(range(first, first + MOST_HELD))


def tier_of(source: Source, chosen: Literal[1, 2, 3] | None) -> Literal[1, 2, 3]:
    if source.catch_only and chosen not in (None, 3):
        raise SettingsError({"tier": "This OFL comes from catches alone, which is tier 3."})
    if source.advice.survey_only and chosen == 1:
        raise SettingsError({"tier": "This rests on a survey and no full assessment. Use tier 2."})
    return chosen or source.best_tier


def recommend(
    source: Source,
    draft: Draft,
    policy: RiskPolicy,
    standing: Standing,
    rebuilding: Source | None = None,
    adopted_ofls: Mapping[int, in_force.Ofl] | None = None,
    survey: Measured | None = None,
    known: Mapping[str, Known] | None = None,
) -> Advice:
    """`rebuilding` gives the rebuilding catches where `source` itself does not, and `survey` the
    areas' shares where the draft asks for those. `known` describes a complex's members."""
    ruling, deferred = policy.ruling(standing), policy.defers_to(source.rule)
    places, shared = _places(source, draft), areas.apportionment(draft, source.areas, survey)
    earlier = (adopted_ofls or {}) if source.advice.keeps_ofl else {}
    places = max(places, in_force.places_of(earlier, source.unit))
    caps = _rebuilding_catches(source, rebuilding) if standing.status == "rebuilding" else None
    years = [_advise(source, draft, year, places, caps or {}) for year in _years(source, draft)]
    abcs, reason = {year.year: year.abc for year in years}, source.advice.above_ofl_reason
    kept, passed = in_force.kept(abcs, earlier, source.unit, reason, places)
    years = [year.model_copy(update={"ofl": kept.get(year.year, year.ofl)}) for year in years]
    if shared:
        years = [
            y.model_copy(update={"areas": shared.of_year(y.year, y.ofl, y.abc, places)})
            for y in years
        ]
    summed = members.gathered(source.members, [y.run_year for y in years], known or {})
    departures = list(members.departures(summed, policy))
    departures += [] if deferred or summed else _risk_departures(source, years, ruling)
    departures += _amount_departures(source, years)
    if low := _under_floor(years, policy.sigma_floor):
        departures.append(
            f"The policy sets a σ floor of {policy.sigma_floor:g}, but the run's σ is under it in "
            f"{year_spans([y.year for y in low])} ({low[0].sigma:.2g} in {low[0].year})."
        )
    if above_ofl := passed or source.above_ofl(abcs):
        departures.append(above_ofl)
    over_plan = [] if caps is None else list(_over_plan(years, caps, source.unit))
    plan = source if source.rebuilding_catches() else rebuilding
    over_plan += plan.plan_faults() if plan and caps is not None else []
    problems = {}
    if departures and not draft.departure_reason.strip():
        problems["departure_reason"] = f"{' '.join(departures)} Write down why."
    if over_plan and not draft.rebuilding_reason.strip():
        problems["rebuilding_reason"] = " ".join([*over_plan, "Mend that, or write down why not."])
    if problems:
        raise SettingsError(problems)
    plan_warnings = plan.result.warnings if plan and plan is not source else []
    plan_warnings = [text for text in plan_warnings if text not in source.result.warnings]
    by_rule = _counted_by_rule(source, policy, deferred, years, ruling)
    by_departure = _counted_by_departure(draft, years) if departures else set()
    return Advice(
        unit=source.unit,
        places=places,
        standing=standing,
        ruling=ruling,
        rule=source.rule,
        deferred=deferred,
        run_p_star=source.years[years[0].run_year].p_star,
        years=years,
        departures=departures,
        counted=sorted(by_rule | by_departure),
        warnings=[
            *over_plan,
            *(f"The rebuilding run: {text}" for text in plan_warnings),
            *_counted_twice(source, policy, ruling, by_rule & by_departure),
            *(members.warnings(summed) if summed else _unscored(standing)),
            *_warnings(source, standing, years),
        ],
        sigma_floor=policy.sigma_floor,
        survey_only=source.advice.survey_only,
        ofls_in_force={y: in_force.ofl_in(y, earlier) for y in abcs if source.advice.keeps_ofl},
        above_ofl=above_ofl,
        split=_split(source, years),
        areas=shared,
        members=summed,
        members_as_of=source.advice.members_as_of,
    )


def _places(source: Source, draft: Draft) -> int:
    if draft.decimals is None:
        return source.places
    fewest = places_for((known.abc for known in source.years.values()), FEWEST_DIGITS)
    if draft.decimals < fewest:
        problem = f"That would round too much of the ABC away. Give {fewest} or more."
        raise SettingsError({"decimals": problem})
    return draft.decimals


def _split(source: Source, years: list[AdvisedYear]) -> Split | None:
    if not (split := source.split):
        return None
    divided = [
        SplitYear(
            year=year.year,
            limits={
                name: parts.as_records(parts.at(split, own, amount))
                for name, amount in {"ofl": year.ofl, "abc": year.abc}.items()
                if amount is not None
            },
            closed=own.closed,
        )
        for year in years
        if (own := split.in_year(year.run_year))
    ]
    return split.model_copy(update={"years": divided}) if divided else None


def is_under(sigma: float | None, floor: float) -> bool:
    """To two decimals, since a σ from replicates only comes near its floor."""
    return sigma is not None and sigma < floor - 0.005


def _under_floor(years: list[AdvisedYear], floor: float) -> list[AdvisedYear]:
    return [year for year in years if year.abc and is_under(year.sigma, floor)]


def _years(source: Source, draft: Draft) -> list[int]:
    offered = offered_years(source)
    first = draft.first_year or source.first_year
    last = draft.last_year or max(first, *source.years)
    problem = f"This run gives an ABC for {year_spans(offered)}. Choose among those, or run again."
    for name, year in (("first_year", first), ("last_year", last)):
        if year not in offered:
            raise SettingsError({name: problem})
    if last < first:
        raise SettingsError({"last_year": f"Choose {first} or later."})
    years = list(range(first, last + 1))
    if not set(years) <= set(offered):
        raise SettingsError({"last_year": problem})
    if strays := sorted(set(draft.abc) - set(years)):
        problem = f"An ABC is given for {listing(strays)}, outside the years chosen. Empty it."
        raise SettingsError({"abc": problem})
    return years


def _rebuilding_catches(source: Source, rebuilding: Source | None) -> dict[int, float | None]:
    usable = rebuilding if rebuilding and rebuilding.unit == source.unit else None
    return source.rebuilding_catches() or (usable.rebuilding_catches() if usable else {})


def _advise(
    source: Source, draft: Draft, year: int, places: int, caps: dict[int, float | None]
) -> AdvisedYear:
    def rounded(amount: float | None) -> float | None:
        return None if amount is None else round(amount, places)

    run_year = min(year, max(source.years))
    known = source.years[run_year]
    ofl, rule_abc = rounded(known.ofl), round(known.abc, places)
    abc = draft.abc.get(year, rule_abc)
    if ofl is not None and abc > ofl:
        raise SettingsError(
            {
                "abc": f"The ABC for {year}, {exact_quantity(abc, source.unit)}, is above the OFL. "
                f"Give at most {exact_quantity(ofl, source.unit)}."
            }
        )
    return AdvisedYear(
        year=year,
        run_year=run_year,
        ofl=ofl,
        rule_abc=rule_abc,
        abc=abc,
        rule_acl=rounded(known.acl if known.acl is not None and known.acl < known.abc else None),
        run_act=rounded(known.act),
        assumed=known.assumed,
        rebuilding_catch=rounded(caps.get(year)),
        sigma=known.sigma,
        risk=source.risk(run_year, known.abc if abc == rule_abc else abc),
    )


def _risk_departures(source: Source, years: list[AdvisedYear], ruling: Ruling) -> Iterator[str]:
    used = list(dict.fromkeys(source.years[year.run_year].p_star for year in years))
    if None in used:
        setter = f"the rule “{RULES[source.rule].title}”" if source.rule else "the run"
        yield f"The policy gives a P* of {ruling.p_star:g}, but {setter} uses none."
    elif any(abs((p_star or 0) - ruling.p_star) > 1e-9 for p_star in used):
        shown = listing([f"{p_star:.4g}" for p_star in used])
        yield f"The policy gives a P* of {ruling.p_star:g}, but the run used {shown}."


def _amount_departures(source: Source, years: list[AdvisedYear]) -> Iterator[str]:
    for word, moved in (
        ("above", [year.year for year in years if year.abc > year.rule_abc]),
        ("below", [year.year for year in years if year.abc < year.rule_abc]),
    ):
        if moved:
            yield f"The ABC is {word} the run's in {year_spans(moved)}."
    if (held := [y.year for y in years if y.year != y.run_year]) and not source.catch_only:
        limit = "ABC" if source.advice.keeps_ofl or years[0].ofl is None else "OFL"
        yield f"The {limit} for {years[0].run_year} is held, unprojected, in {year_spans(held)}."


def _over_plan(years: list[AdvisedYear], caps: dict[int, float | None], unit: str) -> Iterator[str]:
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


def _counted_by_rule(
    source: Source, policy: RiskPolicy, deferred: bool, years: list[AdvisedYear], ruling: Ruling
) -> set[Allowance]:
    used = source.years[years[0].run_year].p_star
    by_policy = not deferred and policy.low > policy.very_high and (used or 1) <= ruling.p_star
    return {"vulnerability"} if by_policy or source.rule_counts_vulnerability else set()


def _counted_by_departure(draft: Draft, years: list[AdvisedYear]) -> set[Allowance]:
    """An ABC lowered to PASCL's ACT allows for implementation error, whatever is said of it."""
    found = set(draft.departure_allows_for)
    if any(y.abc < y.rule_abc and y.abc == y.run_act for y in years):
        found.add("implementation")
    return found


def _counted_twice(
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


def status_doubt(source: Source, status: str) -> str:
    return doubt_of_status(source.advice.below_threshold, status)


def doubt_of_status(below_threshold: bool, status: str) -> str:
    if not below_threshold or status in ("overfished", "rebuilding"):
        return ""
    return (
        f"The policy treats the stock as {STATUSES[status]}, but its assessment puts it below the "
        "overfished threshold."
    )


def _unscored(standing: Standing) -> Iterator[str]:
    if not standing.vulnerability_class:
        yield "The stock has no finalised PSA class, so the policy treats it as very high."


def _warnings(source: Source, standing: Standing, years: list[AdvisedYear]) -> Iterator[str]:
    if doubt := status_doubt(source, standing.status):
        yield doubt
    if standing.status == "overfished":
        yield "The stock is overfished. This ABC limits overfishing, but may not rebuild it."
    if risky := [y for y in years if y.abc and (y.abc == y.ofl or (y.risk or 0) >= 0.5)]:
        yield (
            f"In {year_spans([year.year for year in risky])} the ABC has a chance of "
            f"{percent(risky[0].risk or 0.5)} of exceeding the OFL. The law needs under 50%."
        )
    if raised := [y.year for y in years[:-1] if y.abc > y.rule_abc]:
        yield f"The OFLs after {raised[0]} assume the run's lower catches, so they are too high."
    skipped = [year for year in source.years if source.first_year <= year < years[0].run_year]
    if skipped and (assumed := source.years[skipped[0]].assumed) is not None:
        yield (
            f"These limits assume that the run's own catches were taken in {year_spans(skipped)} "
            f"({exact_quantity(round(assumed, places_for([assumed])), source.unit)} in "
            f"{skipped[0]}). If they were not, run again with the real ones as interim years."
        )
    if source.counts_landings_only:
        yield "These limits count landings only. Record landings, not total catch, against them."
