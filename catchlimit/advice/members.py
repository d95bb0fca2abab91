"""A complex's members in its advice: what each contributes, and what is caught of it.

Section 3.3 of the Lenfest report: one limit can be spent on the most vulnerable member.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any, NamedTuple

from catchlimit.charts import Chart, Mark, Series
from catchlimit.display import listing, quantity
from catchlimit.distributions import multiplier
from catchlimit.methods import complex_sum
from catchlimit.records import Record
from catchlimit.results import YEAR, Column, Part, Section, Table
from catchlimit.rules import pacific
from catchlimit.rules.accountability import REVIEW_WINDOW
from catchlimit.rules.policy import RiskPolicy, Standing
from catchlimit.run_advice import Contribution

SAFER = ("low", "moderate")  # an unscored member counts as very high, as in the policy
ROUNDING = 0.005  # the most by which three digits move a sum
_CLASS = Column(key="class", label="PSA class", style="text", missing="not scored")
_FINDING = Column(key="finding", label="Finding", style="text")


class Maximum(Record):
    recommendation: int
    change: float  # from the ABC to the maximum, in the complex's unit
    reason: str


class Known(NamedTuple):
    """What the council's records say of a member."""

    stock: int | None = None
    standing: Standing = Standing()
    vulnerability: float | None = None
    scored_rule: tuple[float | None, float | None] = (None, None)  # its cards' P* and σ floor
    maxima: Mapping[int, Maximum] = {}  # by year, where its adopted ABC is not its maximum


class Member(Record):
    name: str
    stock: int | None
    standing: Standing
    vulnerability: float | None
    years: list[Contribution]  # for the run's years that the advice uses
    scored_rule: tuple[float | None, float | None] = (None, None)
    maxima: dict[int, Maximum] = {}

    def in_year(self, year: int) -> Contribution:
        """A year past the run's holds its last."""
        return max((one for one in self.years if one.year <= year), key=lambda one: one.year)


def gathered(
    contributions: Sequence[Contribution], years: Sequence[int], known: Mapping[str, Known]
) -> list[Member]:
    by_name: dict[str, list[Contribution]] = {}
    for one in contributions:
        if one.year in years:
            by_name.setdefault(one.member, []).append(one)
    return [
        Member(name=name, years=own, **known.get(name, Known())._asdict())
        for name, own in by_name.items()
    ]


def _named(names: Sequence[str]) -> str:
    return listing([f"“{name}”" for name in dict.fromkeys(names)], most=4)


def _open(members: Sequence[Member]) -> Iterator[tuple[Member, Contribution]]:
    """The contributions that the SSC has not already adopted, nor a manager set."""
    for member in members:
        for one in member.years:
            if one.abc and one.origin in ("table", "run"):
                yield member, one


def _asked(member: Member, one: Contribution, policy: RiskPolicy) -> tuple[float | None, float]:
    """The P* and the σ floor for that stock. No P*, where its control rule keeps its own."""
    tier = one.category or (3 if one.catch_only else min(member.standing.tier, 2))
    usual = policy.ruling(member.standing.model_copy(update={"tier": tier})).p_star
    if one.category and policy.defers_to(pacific.RULE.name):  # also where its ABC is off that rule
        usual = pacific.USUAL_P_STAR
    p_star, floor = member.scored_rule
    asked = p_star or (None if policy.defers_to(one.rule) else usual)
    return asked, floor or policy.floor_for(one.rule)


def departures(members: Sequence[Member], policy: RiskPolicy) -> Iterator[str]:
    """Each member is held to the P* that the policy gives that stock."""
    differing: dict[tuple[float, str], list[str]] = {}
    low: dict[float, list[str]] = {}
    for member, one in _open(members):
        p_star, floor = _asked(member, one, policy)
        if p_star and abs((one.p_star or 0) - p_star) > 1e-9:
            used = f"{one.p_star:.3g}" if one.p_star else "none"
            differing.setdefault((p_star, used), []).append(member.name)
        if one.sigma and one.sigma < floor - 0.005:
            low.setdefault(floor, []).append(member.name)
    for (p_star, used), names in differing.items():
        yield f"The policy gives {_named(names)} a P* of {p_star:g}, but the sum uses {used}."
    for floor, names in low.items():
        yield f"The policy sets a σ floor of {floor:g}, but σ is under it for {_named(names)}."


def _adopted_maximum(member: Member, one: Contribution) -> Maximum | None:
    most = member.maxima.get(one.year)
    return (
        most if most and (one.origin, one.source_id) == ("adopted", most.recommendation) else None
    )


def to_maximum(members: Sequence[Member], year: int, policy: RiskPolicy) -> float:
    """What the sum would gain, or lose, if each member had the most that the rule permits it."""
    adopted = (_adopted_maximum(member, member.in_year(year)) for member in members)
    change = sum(most.change for most in adopted if most)
    for member, one in _open(members):
        if one.year == year and one.ofl and one.sigma and one.p_star:
            p_star, floor = _asked(member, one, policy)
            risk, is_under = p_star or one.p_star, one.sigma < floor - 0.005
            if is_under or abs(risk - one.p_star) > 1e-9:
                change += one.ofl * multiplier(max(one.sigma, floor), risk) - one.abc
    return change


def reductions(members: Sequence[Member]) -> list[str]:
    """The reasons that were adopted with the members' own ABCs."""
    reasons = (
        f"For “{member.name}”: {most.reason}"
        for member in members
        for one in member.years
        if (most := _adopted_maximum(member, one)) and most.change > 0
    )
    return list(dict.fromkeys(reasons))


def warnings(members: Sequence[Member]) -> Iterator[str]:
    if unscored := [member.name for member in members if not member.standing.vulnerability_class]:
        yield f"With no PSA class, vulnerability counts as very high for {_named(unscored)}."
    weak = ("overfished", "rebuilding")
    if names := [member.name for member, _ in _open(members) if member.standing.status in weak]:
        yield (
            f"No rebuilding catch has been applied to {_named(names)}, which is overfished or "
            "rebuilding. Adopt its own ABC first, and add up the members again."
        )


class Caught(NamedTuple):
    year: int
    amount: float
    partial: bool = False


class Line(NamedTuple):
    """A member's contribution in one year, beside a catch of that year or an earlier one."""

    member: str
    year: int
    vulnerability_class: str
    ofl: float | None
    acl: float  # its part of the complex's
    caught: Caught | None

    @property
    def is_over(self) -> bool:
        return bool(self.caught and self.caught.amount > self.acl * (1 + 1e-9))

    @property
    def is_flagged(self) -> bool:
        return self.is_over and self.vulnerability_class not in SAFER

    @property
    def finding(self) -> str:
        if not (self.caught and self.is_over):
            return ""
        passed = "its OFL" if self.ofl and self.caught.amount > self.ofl else "its contribution"
        return f"Vulnerable, and above {passed}" if self.is_flagged else f"Above {passed}"

    def sentence(self, unit: str) -> str:
        assert self.caught
        rated = f"{self.vulnerability_class} vulnerability" if self.vulnerability_class else ""
        return (
            f"“{self.member}” has {rated or 'no PSA class'}, and its catch in {self.caught.year} "
            f"was {quantity(self.caught.amount, unit)}{' so far' if self.caught.partial else ''}. "
            f"That is above its contribution of {quantity(self.acl, unit)} for {self.year}."
        )

    def row(self) -> dict[str, Any]:
        caught = self.caught
        return self._asdict() | {
            "class": self.vulnerability_class or None,
            "catch": caught and caught.amount,
            "catch_year": caught and caught.year,
            "share": caught.amount / self.acl if caught and self.acl else None,
            "finding": self.finding,
        }


@dataclass(frozen=True)
class Watch:
    """The members' catches in the years of a complex's adopted advice."""

    lines: Sequence[Line] = ()
    unit: str = ""

    def alerts(self) -> list[str]:
        since = max((line.year for line in self.lines if line.caught), default=0) - REVIEW_WINDOW
        return [
            one.sentence(self.unit) for one in self.lines if one.is_flagged and one.year > since
        ]

    def parts(self) -> list[Part]:
        caught = {line.year for line in self.lines if line.caught}
        if not (rows := [line.row() for line in self.lines if line.year in caught]):
            return []
        columns = [
            complex_sum.MEMBER,
            YEAR,
            _CLASS,
            Column(key="acl", label="Contribution to the ACL", unit=self.unit, style="mixed"),
            Column(key="catch", label="Catch", unit=self.unit, style="mixed"),
            Column(key="share", label="Catch as a share of that", style="percent"),
            _FINDING,
        ]
        table = Table.of("Each member's catch against its contribution", columns, rows)
        return [({"members": table}, Section(title="The members", tables=["members"]))]


NO_MEMBERS = Watch()

Catches = Mapping[str, Sequence[Caught]]  # by member


def acl_factor(total: float, abc: float, acl: float | None) -> float:
    """That by which contributions of this total follow the complex's ACL, or else its ABC."""
    limit = min(abc, total) if acl is None else acl
    return limit / total if abs(limit - total) > ROUNDING * total > 0 else 1


class Limits(NamedTuple):
    """A complex's own, in one year."""

    abc: float
    acl: float | None = None


def lines(members: Sequence[Member], year: int, limits: Limits, catches: Catches) -> list[Line]:
    """With each member's catch of that year, or else its latest from the few years before."""
    found, factor = [], acl_factor(sum(member.in_year(year).acl for member in members), *limits)
    for member in members:
        one = member.in_year(year)
        own = [c for c in catches.get(member.name, ()) if 0 <= year - c.year <= REVIEW_WINDOW]
        rated = member.standing.vulnerability_class
        latest = max(own, default=None)
        found.append(Line(member.name, year, rated, one.ofl, one.acl * factor, latest))
    return found


def flags(
    members: Sequence[Member], years: Mapping[int, Limits], catches: Catches, unit: str
) -> list[str]:
    """Each catch once, against the first year of advice that it is set beside."""
    flagged: dict[tuple[str, Caught | None], Line] = {}
    for year, limits in years.items():
        for line in lines(members, year, limits, catches):
            if line.is_flagged:
                flagged.setdefault((line.member, line.caught), line)
    return [line.sentence(unit) for line in flagged.values()]


def report_part(
    members: Sequence[Member],
    years: Mapping[int, Limits],
    catches: Catches,
    unit: str,
    addresses: Mapping[tuple[str, int | None], str],
) -> Part:
    """`addresses` are those of the contributions' sources, by their origin and id."""
    watched = [line for year, own in years.items() for line in lines(members, year, own, catches)]
    rows = [
        line.row()
        | complex_sum.row_of(one := member.in_year(line.year))
        | {"year": line.year, "vulnerability": member.vulnerability}
        | {"address": addresses.get((one.origin, one.source_id))}
        for member, line in zip(cycle(members), watched)
    ]
    vulnerability = Column(key="vulnerability", label="Vulnerability", style="ratio")
    source = Column(key="source", label="From", style="text", link="address")
    caught = [
        complex_sum.MEMBER,
        YEAR,
        _CLASS,
        Column(key="acl", label="Contribution", unit=unit, style="mixed"),
        Column(key="catch", label="Latest catch", unit=unit, style="mixed"),
        Column(key="catch_year", label="Caught in", style="plain"),
        Column(key="share", label="Share of the contribution", style="percent"),
        _FINDING,
    ]
    scores = [vulnerability] if any(member.vulnerability for member in members) else []
    given = [complex_sum.MEMBER, YEAR, *scores, _CLASS, *complex_sum.columns(unit), source]
    note = "The contributions are summed before the complex's limits are rounded."
    tables = {"members": Table.of("Each member's contribution", given, rows, note)}
    text = "No recent catch of any member is on record, so none can be set beside its contribution."
    if with_catch := [line.row() for line in watched if line.caught]:
        note = "Each is set against the member's part of the complex's ACL, after any reduction."
        if len(with_catch) < len(rows):
            note += " The other members have no recent catch on record."
        tables["member_catches"] = Table.of("Each member's catch", caught, with_catch, note)
        text = (
            "The complex's limit can be spent on any member. A member is flagged if its "
            "vulnerability is high, very high or not scored, and its catch is above its "
            "contribution."
        )
    shown = list(tables)
    first = (row for row in rows if row["year"] == min(years))
    points = [row for row in first if None not in (row["vulnerability"], row["share"])]
    chart = Chart(
        title="Catch and vulnerability",
        table="member_points",
        x="vulnerability",
        series=[Series(name="Members", y="share", kind="points", label="member", named=True)],
        marks=[Mark(label="Its contribution", axis="y", value=1)],
    )
    if points:
        tables["member_points"] = Table.of(
            "Members", [*caught, vulnerability], points, drawing_only=True
        )
    return tables, Section(
        title="The members", text=text, charts=[chart] if points else [], tables=shown
    )
