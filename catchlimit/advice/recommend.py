"""Step 4, first half: an ABC for one or more years, from a run and a draft."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, Self

from catchlimit.advice import areas, departures, in_force, judgement, members
from catchlimit.advice.advised import Advice, AdvisedYear
from catchlimit.advice.amounts import places_for
from catchlimit.advice.areas import Measured
from catchlimit.advice.departures import Departure
from catchlimit.advice.draft import Draft
from catchlimit.advice.judgement import Cited
from catchlimit.advice.members import Known, Member
from catchlimit.advice.source import Source
from catchlimit.display import exact_quantity, listing, percent, year_spans
from catchlimit.errors import SettingsError
from catchlimit.methods.shared.fleets import parts
from catchlimit.rules.policy import STATUSES, RiskPolicy, Ruling, Standing
from catchlimit.run_advice import Split, SplitYear

MOST_HELD = 10  # years for which a single year's ABC may stand
FEWEST_DIGITS = 2  # to which an ABC may be rounded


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
    cited: Sequence[Cited] = (),
    adopted_areas: Mapping[int, Sequence[areas.AreaAdvice]] | None = None,
) -> Advice:
    """`rebuilding` gives the rebuilding catches where `source` itself does not, and `survey` the
    areas' shares where the draft asks for those. `known` describes a complex's members."""
    rule = _Rule.of(policy, standing, source, cited)
    earlier = (adopted_ofls or {}) if source.advice.keeps_ofl else {}
    places = max(_places(source, draft), in_force.places_of(earlier, source.unit))
    caps = _rebuilding_catches(source, rebuilding) if standing.status == "rebuilding" else None
    years = [_advise(source, draft, rule, y, places, caps or {}) for y in _years(source, draft)]
    abcs, reason = {year.year: year.abc for year in years}, source.advice.above_ofl_reason
    kept, passed = in_force.kept(abcs, earlier, source.unit, reason, places)
    years = [year.model_copy(update={"ofl": kept.get(year.year, year.ofl)}) for year in years]
    if shared := areas.apportionment(draft, source.areas, survey):
        years = [
            y.model_copy(update={"areas": shared.of_year(y.year, y.ofl, y.abc, places)})
            for y in years
        ]
    summed = members.gathered(source.members, [y.run_year for y in years], known or {})
    if summed:
        years = [_with_members_maximum(y, source, summed, policy, places) for y in years]
    p_stars = [source.years[year.run_year].p_star for year in years]
    by_card = judgement.reason_for(cited, p_stars)
    departed = list(map(Departure, members.departures(summed, policy)))
    if not (rule.is_deferred or summed):
        risks = departures.of_risk(source, years, rule.ruling)
        departed += [one for one in risks if not (one.lowers and by_card)]
    departed += [*departures.of_amount(source, years), *departures.of_sigma(years, rule.floor)]
    if above_ofl := passed or source.above_ofl(abcs):
        departed.append(Departure(above_ofl))
    plan = source if source.rebuilding_catches() else rebuilding
    over_plan = [] if caps is None else list(departures.over_plan(years, caps, source.unit))
    over_plan += plan.plan_faults() if plan and caps is not None else []
    _require_reasons(draft, [one.sentence for one in departed], over_plan)
    plan_warnings = plan.result.warnings if plan and plan is not source else []
    plan_warnings = [text for text in plan_warnings if text not in source.result.warnings]
    by_rule = departures.counted_by_rule(source, policy, rule.is_deferred, years, rule.ruling)
    by_departure = departures.counted_by_departure(draft, years) if departed else set()
    is_reduced = any(year.abc < (year.max_abc or 0) for year in years)
    reasons = filter(None, [by_card, draft.departure_reason.strip(), *members.reductions(summed)])
    return Advice(
        unit=source.unit,
        places=places,
        standing=standing,
        ruling=rule.ruling,
        rule=source.rule,
        deferred=rule.is_deferred,
        run_p_star=p_stars[0],
        years=years,
        departures=[one.sentence for one in departed],
        counted=sorted(by_rule | by_departure),
        warnings=[
            *over_plan,
            *(f"The rebuilding run: {text}" for text in plan_warnings),
            *departures.counted_twice(source, policy, rule.ruling, by_rule & by_departure),
            *(members.warnings(summed) if summed else _unscored(standing)),
            *areas.changes(adopted_areas or {}, years[0].year, years[0].areas),
            *judgement.unheeded(cited, p_stars[0], years[0].sigma),
            *_warnings(source, standing, years),
        ],
        sigma_floor=rule.floor,
        survey_only=source.advice.survey_only,
        ofls_in_force={y: in_force.ofl_in(y, earlier) for y in abcs if source.advice.keeps_ofl},
        above_ofl=above_ofl,
        split=_split(source, years),
        areas=shared,
        members=summed,
        members_as_of=source.advice.members_as_of,
        scorecards=list(cited),
        reduction_reason=" ".join(reasons) if is_reduced else "",
        only_reduces=is_reduced and all(one.lowers for one in departed),
    )


class _Rule(NamedTuple):
    """What the council asks of this stock's ABC."""

    ruling: Ruling
    is_deferred: bool  # the run's control rule keeps its own P*
    floor: float  # of σ

    @classmethod
    def of(
        cls, policy: RiskPolicy, stock: Standing, source: Source, cited: Sequence[Cited]
    ) -> Self:
        scored = judgement.ruling_by(cited)
        is_deferred = policy.defers_to(source.rule) and not scored
        floor = judgement.floor_by(cited) or policy.floor_for(source.rule)
        return cls(scored or policy.ruling(stock), is_deferred, floor)


def _with_members_maximum(
    year: AdvisedYear, source: Source, summed: list[Member], policy: RiskPolicy, places: int
) -> AdvisedYear:
    most = source.years[year.run_year].abc + members.to_maximum(summed, year.run_year, policy)
    if year.rebuilding_catch is not None:
        most = min(most, year.rebuilding_catch)
    return year.model_copy(update={"max_abc": round(max(most, 0), places)})


def _require_reasons(draft: Draft, departed: list[str], over_plan: list[str]) -> None:
    problems = {}
    if departed and not draft.departure_reason.strip():
        problems["departure_reason"] = f"{' '.join(departed)} Write down why."
    if over_plan and not draft.rebuilding_reason.strip():
        problems["rebuilding_reason"] = " ".join([*over_plan, "Mend that, or write down why not."])
    if problems:
        raise SettingsError(problems)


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
    source: Source, draft: Draft, rule: _Rule, year: int, places: int, caps: dict[int, float | None]
) -> AdvisedYear:
    def rounded(amount: float | None) -> float | None:
        return None if amount is None else round(amount, places)

    run_year = min(year, max(source.years))
    known = source.years[run_year]
    ofl, rule_abc = rounded(known.ofl), round(known.abc, places)
    usual = rule_abc * (1 - (draft.reduction or 0))
    if draft.reduction is None and known.proposed is not None:
        usual = known.proposed
    abc = draft.abc.get(year, round(usual, places))
    p_star = None if rule.is_deferred else rule.ruling.p_star
    most, planned = judgement.maximum(source, run_year, p_star, rule.floor), caps.get(year)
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
        max_abc=rounded(most if planned is None else min(most, planned)),
        rebuilding_catch=rounded(planned),
        sigma=known.sigma,
        risk=source.risk(run_year, known.abc if abc == rule_abc else abc),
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
