"""A complex's limits: each member is buffered, and the contributions are summed unrounded."""

from collections.abc import Iterator
from typing import Any

from catchlimit.charts import Chart, Series
from catchlimit.display import decimals_in, listing, percent, quantity, year_spans
from catchlimit.distributions import Lognormal, multiplier
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.members import Members, MemberYear
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.shared import advising
from catchlimit.results import YEAR, Column, Result, Section, Table
from catchlimit.rules import pacific
from catchlimit.run_advice import Contribution, RunAdvice
from catchlimit.settings import Settings, setting

AMOUNTS = ("ofl", "abc", "acl")
MEMBER = Column(key="member", label="Member", style="text")


class ComplexSettings(Settings):
    usual_p_star: float = setting(
        pacific.USUAL_P_STAR,
        "P* of a member that has none",
        "For a row of the table that gives only a category or a σ.",
        gt=0,
        lt=0.5,
        mend="Advice needs a P* under 0.5. For 40% give 0.4.",
    )


def _sigma(row: MemberYear) -> float | None:
    """A category's grows with the age of the assessment, as under the Pacific rule."""
    if row.sigma is not None or row.category is None:
        return row.sigma
    age = row.year - row.assessment_year - 1 if row.assessment_year else 0
    return pacific.grown_sigma(pacific.CATEGORY_SIGMA[row.category], pacific.USUAL_GROWTH, age)


def _by_sigma(row: MemberYear, p_star: float) -> float | None:
    """The ABC that its σ or category gives."""
    if (sigma := _sigma(row)) is None or row.ofl is None:
        return None
    share = multiplier(sigma, p_star)
    return row.ofl * (round(share, 3) if row.category else share)


def _agree(given: float, worked_out: float, whole: float) -> bool:
    """To the given one's last digit, or to a thousandth of the whole. A small amount's last digit
    says too little if it is a whole number."""
    digit = 10.0 ** -decimals_in(given) if given % 1 else min(1, 0.1 * whole)
    return abs(given - worked_out) <= 0.51 * max(digit, 0.001 * whole)


def contribution(row: MemberYear, usual_p_star: float = pacific.USUAL_P_STAR) -> Contribution:
    facts = row.model_dump(include=set(Contribution.model_fields))
    abc = row.abc
    if row.origin == "table" and row.ofl:
        p_star, sigma = row.p_star or usual_p_star, _sigma(row)
        by_rule = _by_sigma(row, p_star)
        if abc is None:
            abc = by_rule if row.multiplier is None else row.ofl * row.multiplier
        if by_rule is not None and _agree(abc or 0, by_rule, row.ofl):
            facts |= {"p_star": p_star, "rule": pacific.RULE.name if row.category else ""}
        elif sigma:  # the risk that it really carries
            facts["p_star"] = Lognormal(row.ofl, sigma).risk(abc or 0)
        facts |= {"sigma": sigma, "catch_only": row.category == 3}
    acl = abc if row.acl is None else min(row.acl, abc or 0)
    amounts = {"ofl": 0 if row.adds_nothing else row.ofl, "abc": abc or 0, "acl": acl or 0}
    return Contribution(**facts | amounts, adds_nothing=row.adds_nothing)


def whole_years(members: Members) -> list[int]:
    """Those in which every member has a row."""
    names = members.names
    years = sorted({row.year for row in members.rows})
    return [y for y in years if sum(row.year == y for row in members.rows) == len(names)]


def _members(assessment: Assessment) -> Members:
    assert assessment.members
    return assessment.members


def check(assessment: Assessment, settings: ComplexSettings) -> None:
    members = _members(assessment)
    if whole_years(members):
        return
    present: dict[int, set[str]] = {}
    for row in members.rows:
        present.setdefault(row.year, set()).add(row.member)
    year = max(present, key=lambda year: (len(present[year]), year))
    lacking = [name for name in members.names if name not in present[year]]
    problem = (
        f"No year has a limit for every member. For {year} there is none for "
        f"{listing(lacking, most=8)}. Add those from a table or a run."
    )
    raise SettingsError({"": problem})


def _total(own: list[Contribution], key: str) -> float | None:
    amounts = [getattr(one, key) for one in own]
    return None if None in amounts else sum(amounts)


def run(
    assessment: Assessment, settings: ComplexSettings, progress: Progress = no_progress
) -> Result:
    members, unit = _members(assessment), assessment.catch_unit
    years = whole_years(members)
    parts = [contribution(row, settings.usual_p_star) for row in members.rows if row.year in years]
    parts.sort(key=lambda one: one.year)
    rows: list[dict[str, Any]] = [
        {"year": year} | {k: _total([p for p in parts if p.year == year], k) for k in AMOUNTS}
        for year in years
    ]
    first = rows[0]
    amounts = [Column(key=key, label=key.upper(), unit=unit, missing="unknown") for key in AMOUNTS]
    disagreements = list(_against_totals(members, rows))
    against = "" if first["ofl"] is None else f", against an OFL of {quantity(first['ofl'], unit)}"
    lowered = f" Their own ACLs add up to {quantity(first['acl'], unit)}."
    chart = Chart(
        title=f"Each member's ABC in {years[0]}",
        table="members",
        x="member",
        series=[Series(name="ABC", y="abc", kind="bar", where={"year": years[0]})],
    )
    return Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=f"In {years[0]} the {len(members.names)} members add up to an ABC of "
        f"{quantity(first['abc'], unit)}{against}."
        + (lowered if first["acl"] < first["abc"] * (1 - 1e-9) else ""),
        summary=first
        | {"members": len(members.names), "catch_unit": unit, "catch_basis": assessment.catch_basis}
        | {"as_of": members.as_of, "matches_file": not disagreements if members.totals else None},
        key_figures=[
            column.model_copy(update={"label": f"{column.label} in {years[0]}"})
            for column in amounts
            if first[column.key] is not None
        ],
        tables={
            "years": Table.of("The complex, before rounding", [YEAR, *amounts], rows),
            "members": _members_table(parts, unit),
            "contributions": _record(parts),
        },
        sections=[Section(title="The members", charts=[chart], tables=["members", "years"])],
        warnings=[*disagreements, *_warnings(members, parts, settings), *members.warnings],
        assumptions=[
            "Each member is buffered on its own. The contributions are summed, and only the "
            "recommendation rounds the sum.",
            "A category of 1, 2 or 3 gives a σ of 0.5, 1 or 2, which grows with the age of the "
            "assessment as under the Pacific rule. An ABC or a buffer in the table comes first.",
            *assessment.warnings,
        ],
    )


def columns(unit: str) -> list[Column]:
    return [
        Column(key="category", label="Category", style="plain"),
        Column(key="ofl", label="OFL", unit=unit, style="mixed", missing="unknown"),
        Column(key="p_star", label="P*", style="rate"),
        Column(key="buffer", label="Buffer", style="percent"),
        *(Column(key=key, label=key.upper(), unit=unit, style="mixed") for key in AMOUNTS[1:]),
    ]


def row_of(one: Contribution) -> dict[str, Any]:
    return dict(one) | {"buffer": 1 - one.abc / one.ofl if one.ofl else None}


def _members_table(parts: list[Contribution], unit: str) -> Table:
    source = Column(key="source", label="From", style="text")
    shown = [MEMBER, YEAR, *columns(unit), source]
    return Table.of("Each member's contribution", shown, map(row_of, parts))


def _record(parts: list[Contribution]) -> Table:
    """All that advice takes from each contribution."""
    every = [Column(key=name, label=name, style="plain") for name in Contribution.model_fields]
    return Table.of("Contributions", every, map(dict, parts), drawing_only=True)


def _against_totals(members: Members, rows: list[dict[str, Any]]) -> Iterator[str]:
    by_year, unit = {row["year"]: row for row in rows}, members.catch_unit
    for total in (total for total in members.totals if total.year in by_year):
        for key in AMOUNTS:
            stated, ours = getattr(total, key), by_year[total.year][key]
            if None not in (stated, ours) and not _agree(stated, ours, 4 * stated):
                yield (
                    f"The table gives the complex an {key.upper()} of {quantity(stated, unit)} in "
                    f"{total.year}, but its members add up to {quantity(ours, unit)}. Check that "
                    "every member is there once."
                )


def _warnings(
    members: Members, parts: list[Contribution], settings: ComplexSettings
) -> Iterator[str]:
    def named(names: list[str]) -> str:
        return listing([f"“{name}”" for name in dict.fromkeys(names)], most=8)

    years, unit = sorted({one.year for one in parts}), members.catch_unit
    given = [row for row in members.rows if row.origin == "table" and row.year in years]
    for row in given:
        if not row.ofl or row.abc is None:
            continue
        expected = _by_sigma(row, row.p_star or settings.usual_p_star)
        if row.multiplier is not None:
            expected = row.ofl * row.multiplier
        if expected is not None and not _agree(row.abc, expected, row.ofl):
            yield (
                f"The table gives “{row.member}” an ABC of {quantity(row.abc, unit)} in "
                f"{row.year}, but its buffer of {percent(1 - expected / row.ofl, 1)} would give "
                f"{quantity(expected, unit)}. The table's ABC is used."
            )
    allowed = {(one.member, one.year): one.abc for one in parts}
    if over := [r.member for r in given if (r.acl or 0) > allowed[r.member, r.year] * 1.001]:
        yield f"The table gives {named(over)} an ACL above the ABC. The ABC is used in its place."
    if ageless := [
        row.member
        for row in given
        if row.ofl
        and row.category in (1, 2)
        and (row.abc, row.multiplier, row.sigma, row.assessment_year) == (None,) * 4
    ]:
        yield f"The table has no year of assessment for {named(ageless)}, so σ has not grown."
    if empty := [one.member for one in parts if one.adds_nothing]:
        yield f"Nothing is added for {named(empty)}, listed with no OFL or ABC."
    if unknown := [one.member for one in parts if one.ofl is None]:
        yield f"The complex's OFL is unknown, because there is none for {named(unknown)}."
    if closed := [one.member for one in parts if not (one.acl or one.adds_nothing)]:
        yield (
            f"No catch of {named(closed)} is allowed. The complex's limit can still be spent "
            "there, so it needs a closure of its own."
        )
    if partial := sorted({row.year for row in members.rows} - set(years)):
        yield f"Only some members have a limit for {year_spans(partial)}, so there is no sum."


def summarise(assessment: Assessment) -> Result:
    """The members as they were read, even if no year has them all."""
    members = _members(assessment)
    if whole_years(members):
        result = run(assessment, ComplexSettings())
        warnings = [*result.warnings, *assessment.warnings]
        return result.model_copy(update={"warnings": warnings, "assumptions": []})
    table = _members_table(list(map(contribution, members.rows)), members.catch_unit)
    return Result(
        method=METHOD.name,
        settings={},
        headline=f"These are the limits of {len(members.names)} members. No year has them all.",
        summary={"catch_unit": members.catch_unit},
        tables={"members": table},
        sections=[Section(title="The members", tables=["members"])],
        warnings=assessment.warnings,
    )


def _advice(result: Result) -> RunAdvice:
    parts = [Contribution.model_validate(row) for row in result.tables["contributions"].rows]
    return advising.from_years(result).model_copy(
        update={"members": parts, "members_as_of": result.summary["as_of"]}
    )


METHOD = Method(
    name="complex",
    title="Sum of the members",
    description="A complex's OFL, ABC and ACL, as the sums of its members' contributions.",
    settings=ComplexSettings,
    run=run,
    check=check,
    runs_on=("members",),
    advice=_advice,
    main_table="years",
    compared=("ofl", "abc", "acl"),
)
