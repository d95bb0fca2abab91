"""Tie each payback to the overage that it answers, so that none is paid twice unawares."""

from collections.abc import Iterator, Sequence

from catchlimit.advice import portions
from catchlimit.advice.advised import Advice
from catchlimit.advice.amounts import tidy
from catchlimit.advice.choices import Choices
from catchlimit.advice.specified import Circumstances, Payback
from catchlimit.display import year_spans
from catchlimit.errors import SettingsError


def _paid(
    known: Circumstances, years: Sequence[int], portion: str, overage: int | None
) -> list[Payback]:
    """For that overage, in limits that these ones leave standing."""
    return [
        one
        for one in known.paid
        if one.year not in years
        and (one.portion.casefold(), one.overage_year) == (portion.casefold(), overage)
    ]


def _overages(known: Circumstances, portion: str, before: int) -> dict[int, float]:
    """One with none of its own may pay toward the whole stock's."""
    for name in (portion.casefold(), ""):
        if sizes := {y: over for y, over in known.overages.get(name, {}).items() if y < before}:
            return sizes
    return {}


def taken(choices: Choices, known: Circumstances, years: Sequence[int]) -> list[Payback]:
    """Those that limits for `years` take."""
    given, year = choices.paybacks, choices.payback_year or years[0]
    if given and year not in years:
        standing = {one.portion.casefold(): one.amount for one in known.paid if one.year == year}
        if standing != {portion.casefold(): amount for portion, amount in given.items()}:
            problem = (
                f"These limits are for {year_spans(years)}, so they cannot take or change a "
                f"payback in {year}. Choose one of their years, or apply them from {year}."
            )
            raise SettingsError({"payback_year": problem})
        return []
    paybacks = []
    for portion, amount in given.items():
        overages = _overages(known, portion, year)
        if choices.payback_for and choices.payback_for not in overages:
            problem = (
                f"No overage of {portions.subject(portion)} in {choices.payback_for} is on "
                f"record before {year}. Record its catch, or leave this empty."
            )
            raise SettingsError({"payback_for": problem})
        owed = [
            overage
            for overage, size in overages.items()
            if tidy(sum(one.amount for one in _paid(known, years, portion, overage))) < tidy(size)
        ]
        overage = choices.payback_for or max(owed or overages, default=None)
        area, sector = portions.split(portion)
        paybacks.append(
            Payback(area=area, sector=sector, year=year, amount=amount, overage_year=overage)
        )
    return paybacks


def paid_twice(
    advice: Advice, new: Sequence[Payback], known: Circumstances, years: Sequence[int]
) -> Iterator[str]:
    """What needs a reason."""
    for one in new:
        earlier = _paid(known, years, one.portion, one.overage_year)
        size = _overages(known, one.portion, one.year).get(one.overage_year or 0)
        total = tidy(sum(other.amount for other in earlier))
        if earlier and size is not None and total + one.amount > size * (1 + 1e-9):
            yield (
                f"Of the overage of {advice.quantity(tidy(size))} by "
                f"{portions.subject(one.portion)} in {one.overage_year}, {advice.quantity(total)} "
                f"was already paid back in {year_spans(sorted({o.year for o in earlier}))}. "
                "This would take it again."
            )
        elif same := [
            o.year for o in _paid(known, years, one.portion, None) if o.amount == one.amount
        ]:
            yield (
                f"A payback of {advice.quantity(one.amount)} was already taken from "
                f"{portions.subject(one.portion)} in {year_spans(sorted(same))}. "
                "This may take it again."
            )


def warnings(advice: Advice, new: Sequence[Payback], choices: Choices) -> Iterator[str]:
    for one in new:
        if one.overage_year is None:
            yield (
                f"The payback of {advice.quantity(one.amount)} answers no overage on record for "
                f"{portions.subject(one.portion)}."
            )
    if new and choices.act_from == "record":
        yield "An overage is answered twice: by payback, and by the buffer from past catches."
