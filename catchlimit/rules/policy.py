"""A council's risk policy: P* from vulnerability, status and tier (Lenfest report, section 4)."""

from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import model_validator

from catchlimit.errors import SettingsError
from catchlimit.records import Record
from catchlimit.results import Column, Table
from catchlimit.rules import RULES
from catchlimit.rules.accountability import AccountabilitySettings
from catchlimit.rules.settings import PSA_CLASSES
from catchlimit.settings import setting

TIERS = {1: "a full assessment", 2: "a limited or doubtful assessment", 3: "catches alone"}
STATUSES = {
    "not_overfished": "not overfished",
    "unknown": "of unknown status",
    "approaching": "approaching an overfished state",
    "overfished": "overfished",
    "rebuilding": "rebuilding",
}


def _risk(default: float, vulnerability: str) -> Any:
    label, mend = f"P* at {vulnerability} vulnerability", "Advice needs a P* under 0.5."
    return setting(default, label, "", gt=0, lt=0.5, mend=f"{mend} For 40% give 0.4.")


def _cut(default: float, label: str) -> Any:
    mend = "For 5 percentage points give 0.05."
    return setting(default, f"Taken off P* {label}", "", ge=0, lt=0.5, mend=mend)


class Standing(Record):
    """What a policy needs to know of a stock."""

    vulnerability_class: str = ""  # "" where it has none
    status: str = "unknown"
    tier: Literal[1, 2, 3] = 1


class Ruling(Record):
    p_star: float
    working: str


class RiskPolicy(AccountabilitySettings):
    """The defaults are an example, and no council's policy."""

    low: float = _risk(0.45, "low")
    moderate: float = _risk(0.4, "moderate")
    high: float = _risk(0.35, "high")
    very_high: float = _risk(0.3, "very high")
    unknown: float = _cut(0.05, "if the status is unknown")
    approaching: float = _cut(0.05, "if approaching overfished")
    overfished: float = _cut(0.1, "if overfished")
    rebuilding: float = _cut(0.1, "if rebuilding")
    tier_2: float = _cut(0.025, f"in tier 2, {TIERS[2]}")
    tier_3: float = _cut(0.05, f"in tier 3, {TIERS[3]}")
    lowest: float = setting(0.1, "Lowest P*", "", gt=0, lt=0.5, mend="For 10% give 0.1.")
    sigma_floor: float = setting(
        0.5,
        "σ floor",
        "The least uncertainty in an OFL that advice may assume without a reason. The Pacific "
        "council uses 0.5 for its best assessments. 0 sets no floor.",
        ge=0,
        le=2,
    )
    control_rules: Literal[
        "none", "pacific", "mid-atlantic", "new-england", "north-pacific", "any"
    ] = setting(
        "none",
        "Control rules that keep their own P*",
        "Where your plan has such a rule, a run of it follows this policy at whatever P* it gives.",
        choices={
            "none": "None",
            "pacific": "The Pacific groundfish rule",
            "mid-atlantic": "The Mid-Atlantic rule",
            "new-england": "The New England groundfish rule",
            "north-pacific": "The North Pacific tiers",
            "any": "Any control rule, the templates included",
        },
    )

    @property
    def by_class(self) -> dict[str, float]:
        return {name: getattr(self, name.replace(" ", "_")) for name in PSA_CLASSES}

    @model_validator(mode="after")
    def _never_reward_risk(self) -> Self:
        problems = {
            riskier.replace(" ", "_"): f"A stock of {riskier} vulnerability cannot have a higher "
            f"P* than one of {safer}. Give at most {most:g}."
            for (safer, most), (riskier, value) in pairwise(self.by_class.items())
            if value > most
        }
        if self.tier_3 < self.tier_2:
            problems["tier_3"] = (
                f"Knowing less cannot earn a higher P*. Give {self.tier_2:g} or more."
            )
        if self.lowest > self.very_high:
            problems["lowest"] = f"Give at most {self.very_high:g}, the lowest P* of any class."
        if problems:
            raise SettingsError(problems)
        return self

    def defers_to(self, rule: str) -> bool:
        return rule in RULES and self.control_rules in ("any", RULES[rule].family)

    def floor_for(self, rule: str) -> float:
        """The σ floor for a run of that control rule, or of none."""
        return 0 if self.defers_to(rule) and RULES[rule].keeps_sigma else self.sigma_floor

    def ruling(self, stock: Standing) -> Ruling:
        """A stock with no class counts as very high: knowing less must not earn a higher P*."""
        name = stock.vulnerability_class
        base = self.by_class.get(name, self.very_high)
        why = f"{name} vulnerability" if name in PSA_CLASSES else "no PSA class (as for very high)"
        cuts = {
            f"a stock that is {STATUSES[stock.status]}": getattr(self, stock.status, 0),
            f"tier {stock.tier}": getattr(self, f"tier_{stock.tier}", 0),
        }
        parts = [f"{base:g} for {why}", *(f"less {v:g} for {k}" for k, v in cuts.items() if v)]
        p_star = round(base - sum(cuts.values()), 12)
        if p_star < self.lowest:
            parts.append(f"but no lower than {self.lowest:g}")
        return Ruling(p_star=max(p_star, self.lowest), working=", ".join(parts))

    def table(self) -> Table:
        classes = [
            Column(key=name.replace(" ", "_"), label=name.capitalize(), style="rate")
            for name in PSA_CLASSES
        ]
        rows = [
            {"tier": str(tier), "status": status.replace("_", " ").capitalize()}
            | {
                column.key: self.ruling(
                    Standing(vulnerability_class=name, status=status, tier=tier)
                ).p_star
                for name, column in zip(PSA_CLASSES, classes, strict=True)
            }
            for tier in (1, 2, 3)
            for status in STATUSES
        ]
        texts = [
            Column(key=key, label=key.capitalize(), style="text") for key in ("tier", "status")
        ]
        tiers = " ".join(f"Tier {tier} is {words}." for tier, words in TIERS.items())
        tiers += " Advice from a survey is in tier 2."
        note = f"{tiers} A stock with no finalised PSA counts as very high."
        return Table.of("P* by tier, status and vulnerability", [*texts, *classes], rows, note)
