"""The most that the rule permits, and the scorecards that stand behind an ABC below that."""

from collections.abc import Sequence

from catchlimit.advice.source import Source
from catchlimit.distributions import multiplier
from catchlimit.records import Record
from catchlimit.results import Part, Section
from catchlimit.rules.policy import Ruling
from catchlimit.rules.scorecards import Judgement


class Cited(Record):
    id: int  # of the scoring
    scorecard: int
    judgement: Judgement
    is_outdated: bool = False  # the card has since been changed, so that it gives another number

    @property
    def sets_rule(self) -> bool:
        return self.judgement.sets_rule and bool(self.judgement.p_star or self.judgement.sigma)

    @property
    def caution(self) -> str:
        changed = f"“{self.judgement.title}” has been changed since the stock was scored on it."
        return f"{changed} Score it again." if self.is_outdated else ""


def ruling_by(cited: Sequence[Cited]) -> Ruling | None:
    """From a card that takes the place of the policy's P*. Of several, the most cautious."""
    cards = [one.judgement for one in cited if one.judgement.sets_rule and one.judgement.p_star]
    if not (card := min(cards, key=lambda own: own.p_star or 0, default=None)):
        return None
    working = f"from the scorecard “{card.title}”: {card.working}"
    return Ruling(p_star=card.p_star or 0, working=working)


def floor_by(cited: Sequence[Cited]) -> float | None:
    """The same for the policy's σ floor."""
    cards = (one.judgement for one in cited if one.judgement.sets_rule)
    return max((card.sigma for card in cards if card.sigma), default=None)


def rule_by(cited: Sequence[Cited]) -> tuple[float | None, float | None]:
    """The P* and the σ floor that take the place of the policy's."""
    ruling = ruling_by(cited)
    return ruling.p_star if ruling else None, floor_by(cited)


def reason_for(cited: Sequence[Cited], p_stars: Sequence[float | None]) -> str:
    """A card's own sentence, if it gives the P* of every year."""
    for card in (one.judgement for one in cited if one.judgement.p_star):
        if all(abs((used or 0) - (card.p_star or 0)) < 1e-9 for used in p_stars):
            return card.sentence
    return ""


def unheeded(cited: Sequence[Cited], p_star: float | None, sigma: float | None) -> list[str]:
    """Warnings, where the run is less cautious than a card that the report will print."""
    warnings = [one.caution for one in cited if one.caution]
    for card in (one.judgement for one in cited if not one.judgement.sets_rule):
        if card.p_star and (p_star is None or p_star > card.p_star + 1e-9):
            used = "none" if p_star is None else f"{p_star:.4g}"
            warnings.append(f"{card.sentence} The run used {used}.")
        if card.sigma and (sigma is None or sigma < card.sigma - 0.005):
            used = "none" if sigma is None else f"{sigma:.3g}"
            warnings.append(f"{card.sentence} The run used {used}.")
    return warnings


def maximum(source: Source, year: int, p_star: float | None, sigma_floor: float) -> float:
    """The ABC that a run would give at the rule's P* and σ floor, after its own earlier catches.

    `p_star` is None where the run's control rule keeps its own.
    """
    known = source.years[year]
    if not (known.p_star and known.ofl and known.abc):
        return known.abc
    most, risk = known.abc, p_star or known.p_star
    if abs(risk - known.p_star) > 1e-9:
        most = source.quantile(year, risk) or most
    if known.sigma is not None and known.sigma < sigma_floor - 0.005:
        most = min(most, known.ofl * multiplier(sigma_floor, risk))
    return min(most, known.ofl)


def parts(cited: Sequence[Cited]) -> list[Part]:
    tables = {f"scorecard_{n}": one.judgement.table() for n, one in enumerate(cited, 1)}
    text = "\n\n".join(one.judgement.sentence for one in cited)
    section = Section(title="The committee's judgement", text=text, tables=list(tables))
    return [(tables, section)] if cited else []
