"""The ABC report, as a Result: one document for a briefing book, on a page, in Word or in Excel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from catchlimit.advice import area_report, evidence, judgement, members, sector_report
from catchlimit.advice.advised import Advice, AdvisedYear
from catchlimit.advice.draft import Draft
from catchlimit.advice.source import Source
from catchlimit.advice.specified import Specified, SpecifiedYear
from catchlimit.charts import Chart, Series
from catchlimit.display import a_chance, percent, unit_name, year_spans
from catchlimit.methods.shared.story import panels
from catchlimit.methods.shared.story.catches import Managed
from catchlimit.results import YEAR, Column, Part, Result, Section, Table
from catchlimit.rules import RULES
from catchlimit.rules.policy import STATUSES, TIERS

_NOT_SET = "not set"
_MOVED = "ABC after phase-in and carry-over"
_LABELS = {"moved_abc": _MOVED, "max_abc": "Maximum ABC"}


@dataclass(frozen=True)
class Case:
    """What a report is made from."""

    stock: str
    adopted: bool
    advice: Advice
    draft: Draft
    source: Source
    run_address: str = ""
    limits: Sequence[SpecifiedYear] = ()
    limit_reasons: Sequence[str] = ()  # stated for limits that needed one
    vulnerability: evidence.Vulnerability | None = None
    finding: str = ""  # what stands in place of a PSA
    notices: Sequence[str] = ()  # what a reader must see first: stale, superseded, an example
    warnings: Sequence[str] = ()
    sources: Sequence[tuple[str, str, str]] = ()  # what, which, and its address
    record: Sequence[str] = ()  # who did what, and when
    attached: Sequence[evidence.Attached] = ()  # other runs, whose tables it carries
    member_catches: members.Catches = field(default_factory=dict)
    member_sources: Mapping[tuple[str, int | None], str] = field(default_factory=dict)
    story: panels.Story = field(default_factory=panels.Story)  # with the years before this advice


def result(case: Case) -> Result:
    advice, first = case.advice, case.advice.years[0]
    set_first = next((year for year in case.limits if year.year == first.year), None)
    moved = {year.year: year.abc for year in case.limits if year.phase_in or year.carry_over}
    parts = [
        ({}, _recommendation(case)),
        _limits(case),
        _maximum(case),
        *judgement.parts(advice.scorecards),
        *area_report.parts(advice, case.limits),
        *sector_report.parts(advice, case.limits),
        _steps(case),
        *evidence.rebuilding(case.source),
        *_story(case),
        *evidence.deliverables(
            [evidence.Attached(case.source.result, case.run_address), *case.attached]
        ),
        *_evidence(case, moved),
        evidence.methods(case.source, case.sources),
        ({}, Section(title="Record of decisions", items=list(case.record))),
    ]
    sections = _each_chart_once([section for _, section in parts])
    figures = {
        "ofl": first.ofl,
        "max_abc": advice.maximum(first),
        "abc": first.abc,
        "moved_abc": moved.get(first.year),
        "acl": set_first.acl if set_first else None,
        "act": set_first.act if set_first else None,
    }
    flags = members.flags(advice.members, _complex_limits(case), case.member_catches, advice.unit)
    warnings = [*case.notices, *flags, *advice.warnings, *case.warnings]
    warnings += [*evidence.doubts_about(case.vulnerability), *case.source.result.warnings]
    warnings += [
        f"{one.name}: {text}"
        for one in case.attached
        for text in one.result.warnings
        if text not in warnings
    ]
    return Result(
        method="abc-report",
        settings=case.draft.model_dump(mode="json"),
        headline=headline(case.stock, advice, case.adopted),
        summary={"year": first.year, **figures, "catch_unit": advice.unit},
        key_figures=[
            Column(
                key=key,
                label=f"{_LABELS.get(key, key.upper())} in {first.year}",
                unit=advice.unit,
                style="exact",
            )
            for key, amount in figures.items()
            if amount is not None and (key != "max_abc" or amount != first.abc)
        ],
        tables={name: table for tables, _ in parts for name, table in tables.items()},
        sections=sections,
        warnings=list(dict.fromkeys(warnings)),
        assumptions=case.source.result.assumptions,
    )


def _story(case: Case) -> list[Part]:
    """Its catch chart ends with these limits."""
    story, unit = case.story, case.advice.unit
    own = [Managed(year=y.year, unit=unit, ofl=y.ofl, abc=y.abc) for y in case.advice.years]
    own += [Managed(year=y.year, unit=unit, acl=y.acl) for y in case.limits]
    is_estimated = story.assessed and (story.assessed.years or story.assessed.undated_recruits)
    if not (is_estimated or story.survey or story.caught or story.managed):
        return []
    return [panels.part(replace(story, managed=[*story.managed, *own]))]


def _each_chart_once(sections: list[Section]) -> list[Section]:
    """The projections leave out what the run's own tables, `run0_`, have already drawn."""
    drawn = {(c.table, c.title) for section in sections for c in section.charts}

    def is_repeated(chart: Chart) -> bool:
        name = chart.table.removeprefix("run_")
        return name != chart.table and (f"run0_{name}", chart.title) in drawn

    return [
        section.model_copy(update={"charts": [c for c in section.charts if not is_repeated(c)]})
        for section in sections
        if section.tables or not (section.charts and all(map(is_repeated, section.charts)))
    ]


def _complex_limits(case: Case) -> dict[int, members.Limits]:
    acls = {year.year: year.acl for year in case.limits}
    return {year.year: members.Limits(year.abc, acls.get(year.year)) for year in case.advice.years}


def _evidence(case: Case, moved: Mapping[int, float]) -> list[Part]:
    advice, years = case.advice, _complex_limits(case)
    if advice.members:
        catches, sources = case.member_catches, case.member_sources
        return [members.report_part(advice.members, years, catches, advice.unit, sources)]
    return [
        evidence.vulnerability(case.vulnerability, case.finding),
        evidence.risk(advice, case.source, case.run_address, moved),
        evidence.projections(case.source, case.run_address, case.story.assessed),
    ]


def preview(case: Case, new: Specified) -> Result:
    """For a manager who has yet to set these limits."""
    first = new.years[0]
    parts = [
        _limits(case),
        *area_report.parts(case.advice, case.limits),
        *sector_report.parts(case.advice, new.years, with_abc=False),
        _steps(replace(case, limits=new.years)),
    ]
    acl, act = map(case.advice.quantity, (first.acl, first.act))
    return Result(
        method="limits",
        settings={},
        headline=f"For {first.year} the ACL would be {acl}, and the ACT {act}. Nothing is set yet.",
        summary={},
        tables={name: table for tables, _ in parts for name, table in tables.items()},
        sections=[section for _, section in parts],
        warnings=new.warnings,
    )


def headline(stock: str, advice: Advice, adopted: bool) -> str:
    first, last = advice.years[0], advice.years[-1]
    verb = "The SSC recommends" if adopted else "This draft proposes"
    abc = f"{advice.quantity(first.abc)} in {first.year}"
    if len(advice.years) > 1 and all(year.abc == first.abc for year in advice.years):
        abc = f"{advice.quantity(first.abc)} in each of {advice.span}"
    elif len(advice.years) > 1:
        abc += f", moving to {advice.quantity(last.abc)} in {last.year}"
    ofl = "" if first.ofl is None else f" The OFL in {first.year} is {advice.quantity(first.ofl)}."
    ofl = ofl or (" The OFL is unknown." if advice.may_lack_ofl else "")
    if (most := advice.maximum(first)) is not None and most != first.abc:
        side = "below" if first.abc < most else "above"
        ofl += f" That year's ABC is {side} the rule's maximum of {advice.quantity(most)}."
    return f"{verb} an ABC for {stock} of {abc}.{ofl}"


def _recommendation(case: Case) -> Section:
    advice, draft, standing = case.advice, case.draft, case.advice.standing
    limit = "ABC" if advice.years[0].ofl is None or advice.ofls_in_force else "OFL"
    basis = "a survey" if advice.survey_only else TIERS[standing.tier]
    paragraphs = [
        f"The stock is {STATUSES[standing.status]}, and its {limit} rests on {basis} "
        f"(tier {standing.tier})."
    ]
    if advice.members:
        paragraphs[0] = (
            f"The complex's limits are the sums of its {len(advice.members)} members' "
            "contributions. Each member has its own buffer, under the policy for that stock."
        )
    elif advice.deferred:
        paragraphs[0] += (
            f" The council's policy leaves its risk to the rule “{RULES[advice.rule].title}”."
        )
    else:
        paragraphs[0] += (
            f" The council's policy accepts {a_chance(advice.ruling.p_star)} of "
            f"overfishing in each year. That P* is {advice.ruling.working}."
        )
    if advice.only_reduces:
        paragraphs[0] += " The ABC is below the maximum that the rule permits."
    elif advice.departures:
        paragraphs.append(f"This departs from the rule. {' '.join(advice.departures)}")
        paragraphs.append(f"The reason given: {draft.departure_reason}")
    else:
        paragraphs[0] += " The ABC follows that rule without departure."
    if draft.rebuilding_reason.strip():
        paragraphs.append(f"On rebuilding: {draft.rebuilding_reason}")
    return Section(title="Recommendation", text="\n\n".join([*paragraphs, draft.rationale]))


def _limits(case: Case) -> Part:
    advice, by_year = case.advice, {year.year: year for year in case.limits}

    def amount(key: str, label: str, missing: str = _NOT_SET, link: str = "run") -> Column:
        return Column(
            key=key, label=label, unit=advice.unit, style="exact", missing=missing, link=link
        )

    rows = [
        dict(year)
        | {"run": case.run_address or None, "buffer": 1 - year.abc / year.ofl if year.ofl else None}
        | {
            name: getattr(by_year.get(year.year), key, None)
            for name, key in {"moved_abc": "abc", "acl": "acl", "act": "act"}.items()
        }
        for year in advice.years
    ]
    optional = [
        (amount("rule_abc", "ABC by the run"), any(y.abc != y.rule_abc for y in advice.years)),
        (
            amount("rebuilding_catch", "Rebuilding catch", "–", ""),
            any(year.rebuilding_catch is not None for year in advice.years),
        ),
        (
            amount("moved_abc", _MOVED),
            any(year.phase_in or year.carry_over for year in case.limits),
        ),
    ]
    columns = [
        YEAR,
        amount("ofl", "OFL", "unknown" if advice.may_lack_ofl else "none by this rule"),
        amount("abc", "ABC"),
        Column(key="buffer", label="Buffer", style="percent", link="run"),
        *(column for column, needed in optional if needed),
        amount("acl", "ACL"),
        amount("act", "ACT"),
    ]
    note = "The SSC sets the ABC. The council sets the ACL and the ACT."
    if case.source.unit != case.source.run_unit:
        note += f" The run is in {unit_name(case.source.run_unit)}, converted exactly."
    tables = {"limits": Table.of("Limits by year", columns, rows, note)}
    if shares := [
        {"year": year.year, "sector": s.name, "acl": s.acl, "act": s.act, "run": case.run_address}
        for year in case.limits
        for s in year.sectors
    ]:
        columns = [YEAR, Column(key="sector", label="Sector", style="text"), *columns[-2:]]
        tables["sectors"] = Table.of("Limits by sector", columns, shares)
    reasons = [f"The council's reason: {reason}" for reason in case.limit_reasons]
    return tables, Section(title="Limits", text="\n\n".join(reasons), tables=list(tables))


def _maximum(case: Case) -> Part:
    advice = case.advice
    rows: list[dict[str, Any]] = [
        dict(year) | {"max_abc": most, "reduction": 1 - year.abc / most if most else None}
        for year in advice.years
        for most in [advice.maximum(year)]
    ]
    columns = [
        YEAR,
        Column(
            key="max_abc", label="Maximum ABC", unit=advice.unit, style="exact", missing="unknown"
        ),
        Column(key="abc", label="Recommended ABC", unit=advice.unit, style="exact"),
        Column(key="reduction", label="Reduction", style="percent"),
    ]
    note = ""
    if advice.members:
        note = "The maximum is the sum of the most that the rule permits each member."
    elif any(
        row["max_abc"] not in (None, row["rule_abc"], row["rebuilding_catch"]) for row in rows
    ):
        note = (
            "The maximum is read from the run's OFL at the rule's P* and σ floor. A later year's "
            "assumes the run's own catches before it."
        )
    sentences = []
    if reduced := [year.year for year in advice.years if advice.is_reduced(year)]:
        reason = advice.reduction_reason or case.draft.departure_reason
        sentences += [
            f"The ABC is below the maximum in {year_spans(reduced)}. The reason: {reason}"
        ]
    if above := [
        row["year"] for row in rows if row["max_abc"] is not None and row["abc"] > row["max_abc"]
    ]:
        sentences.append(f"In {year_spans(above)} the ABC is above the most that the rule permits.")
    is_plain = all(row["abc"] == row["max_abc"] for row in rows)
    text = "The ABC is the most that the rule permits." if is_plain else "\n\n".join(sentences)
    is_runs = all(row["max_abc"] == row["rule_abc"] for row in rows)
    if is_runs and not (advice.deferred or advice.members or advice.run_p_star):
        text = "The ABC is the run's own." if is_plain else text
        text += " The run uses no P*, so its own ABC stands as the maximum."
    table = Table.of("Maximum and recommended ABC", columns, rows, note)
    return {"maximum": table}, Section(
        title="The maximum ABC", text=text, tables=[] if is_plain else ["maximum"]
    )


def _scientific_steps(case: Case, year: AdvisedYear) -> list[tuple[str, float, str]]:
    advice, p_star = case.advice, case.source.years[year.run_year].p_star
    why = f"The rule “{RULES[advice.rule].title}”" if advice.rule else "Scientific uncertainty"
    why += f", at a P* of {p_star:.4g}." if p_star else "."
    if advice.members:
        why = "The sum of the members' ABCs, each with its own buffer."
    if advice.survey_only and not (advice.rule or p_star):
        why = "From the change in the survey's index."
    planned = case.source.rebuilding_catches().get(year.run_year)
    if year.rule_abc == year.rebuilding_catch or planned == case.source.years[year.run_year].abc:
        why = "The catch that rebuilds the stock in time."
        if case.source.advice.cannot_rebuild:
            why = "A closed fishery, since no catch lets the stock rebuild in time."
    steps = [] if year.ofl is None else [("OFL", year.ofl, "More than this is overfishing.")]
    if year.abc == year.rule_abc:
        return [*steps, ("ABC", year.abc, why)]
    kind = "reduction" if year.abc < year.rule_abc else "departure"
    departure = ("ABC", year.abc, f"The SSC's {kind}: {case.draft.departure_reason}")
    return [*steps, ("ABC by the run", year.rule_abc, why), departure]


def _steps(case: Case) -> Part:
    advice, by_year, rows = case.advice, {y.year: y.steps for y in case.limits}, list[Any]()
    for year in advice.years:
        steps = _scientific_steps(case, year)
        steps += [(step.name, step.amount, step.reason) for step in by_year.get(year.year, [])]
        for index, (name, amount, reason) in enumerate(steps):
            before = steps[index - 1][1] if index else 0
            rows.append(
                {"year": year.year, "step": name, "amount": amount, "reason": reason}
                | {"change": amount / before - 1 if before else None, "run": case.run_address}
                | {"brief": reason if len(reason) <= 90 else f"{reason[:88].rstrip()}…"}
            )
    columns = [
        Column(key="step", label="Step", style="text"),
        Column(key="amount", label="Catch", unit=advice.unit, style="exact", link="run"),
        Column(key="change", label="Change", style="change"),
        Column(key="reason", label="Reason", style="text"),
    ]
    year = next((y for y in advice.years if y.year in by_year), advice.years[0])
    own = [row for row in rows if row["year"] == year.year]
    brief = Column(key="brief", label="Reason", style="text")
    tables = {
        "steps": Table.of("The steps in every year", [YEAR, *columns], rows),
        "first_steps": Table.of(f"The steps in {year.year}", columns, own),
        "step_bars": Table.of("Steps", [*columns[:2], brief], own, drawing_only=True),
    }
    title = f"From the {own[0]['step']} to the {own[-1]['step']}"
    chart = Chart(
        title=f"{title} in {year.year}",
        table="step_bars",
        x="step",
        series=[Series(name="Catch", y="amount", kind="steps", label="brief")],
        height=440,
    )
    if len(own) == 1:  # an ABC with no OFL above it, and no ACL yet
        return tables, Section(title="How the ABC was set", tables=["first_steps"])
    top, bottom = own[0]["amount"], own[-1]["amount"]
    text = ""
    if year.ofl:
        text = f"In {year.year} the {own[-1]['step']} is {percent(1 - bottom / top)} below the OFL."
    # One year's table stands for all, unless another year has steps or reasons of its own.
    kinds = [tuple(r["step"] for r in rows if r["year"] == y.year) for y in advice.years]
    shown = "first_steps" if len(set(kinds)) == 1 else "steps"
    return tables, Section(title=title, text=text, charts=[chart], tables=[shown])
