"""What a change of framework does to the scores already given, said before it is done."""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

from django.contrib.auth.models import User
from django.template.defaultfilters import pluralize

from catchlimit.formats.score_sheets.units import factor_between
from catchlimit.vulnerability.analysis import Score, StockScores, contradicts, with_unit
from catchlimit.vulnerability.frameworks import Attribute, Framework
from psa.models import UNDER_WAY, Analysis, Ballot, Change, Entry
from stocks.actions import Conflict


class _Conversion(str):
    """A consequence that `keep_values` would avoid."""


class Unconfirmed(Conflict):
    def __init__(self, consequences: list[str]) -> None:
        self.converts = any(isinstance(sentence, _Conversion) for sentence in consequences)
        self.consequences, self.more = consequences, {"consequences": consequences}
        super().__init__(f"Nothing was saved yet. {' '.join(consequences)}")


def fingerprint(sentences: list[str]) -> str:
    return hashlib.sha256("\n".join(sentences).encode()).hexdigest() if sentences else ""


class Consent(NamedTuple):
    shown: str | None = None  # the fingerprint of the consequences agreed to; None agrees to any
    keep_values: bool = False  # a new unit only corrects the name of the old

    def require(self, consequences: list[str]) -> None:
        if consequences and self.shown not in (None, fingerprint(consequences)):
            raise Unconfirmed(consequences)


UNASKED = Consent()


def carry_over(
    user: User, analysis: Analysis, old: Framework, new: Framework, keep_values: bool
) -> list[str]:
    """Keep the meaning of the analysis's scores under `new`, and return what that took.

    Call it while the analysis is held.
    """
    given = _Given(user, analysis)
    given.check_direction(old, new)
    before, after = old.by_key(), new.by_key()
    sentences = [given.remove(a) for a in old.attributes if a.key not in after]
    for attribute in new.attributes:
        if attribute.key in before:
            sentences += given.revise(before[attribute.key], attribute, keep_values)
        else:
            sentences.append(given.restore(attribute))
    given.save()
    return [sentence for sentence in sentences if sentence]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{pluralize(number)}"


def _converted(score: Score, old: Attribute, new: Attribute) -> Score:
    if score.value is None:
        return score
    if new.bins and (factor := factor_between(old.unit, new.unit)):
        # Rounded, so that 24 months falls on the break at 2 years and not beside it.
        return score.model_copy(update={"value": float(f"{factor * score.value:.12g}")})
    note = f"Raw value: {with_unit(score.value, old.unit)}. {score.note}".strip()[:2000]
    return score.model_copy(update={"value": None, "note": note})


def _conversion_words(score: Score, old: Attribute, new: Attribute) -> str:
    value = _converted(score, old, new).value
    outcome = "moves to its note" if value is None else f"becomes {with_unit(value, new.unit)}"
    return f"{with_unit(score.value, old.unit)} {outcome}"


class _Given:
    """An analysis's working scores, and its members' own."""

    def __init__(self, user: User, analysis: Analysis) -> None:
        self.user, self.analysis = user, analysis
        self.stocks: dict[Entry, StockScores] = {e: e.load() for e in analysis.entries.all()}
        self.ballots = list(Ballot.objects.filter(round__analysis=analysis).select_related("round"))
        self._changes: list[Change] = []
        self._converted_ballots: set[Ballot] = set()

    def _working(self, attribute: Attribute) -> Iterator[tuple[Entry, str, Score]]:
        for entry, stock in self.stocks.items():
            shared = attribute.axis == "productivity"
            for sector in [""] if shared else [sector.name for sector in stock.sectors]:
                if (score := stock.get(attribute, sector)).stored():
                    yield entry, sector, score

    def _members(self, attribute: Attribute) -> list[tuple[Ballot, str]]:
        prefix = f"{attribute.key}|"
        return [(b, key) for b in self.ballots for key in b.scores if key.startswith(prefix)]

    def check_direction(self, old: Framework, new: Framework) -> None:
        stocks = self.stocks.values()
        scored = any(stock.productivity or any(s.scores for s in stock.sectors) for stock in stocks)
        if not scored and not self.analysis.rounds.filter(status__in=UNDER_WAY).exists():
            return
        before, problem = old.by_key(), ""
        if old.high_productivity_score != new.high_productivity_score:
            problem = "reversing productivity would turn its scores upside down"
        elif moved := [
            a.label for a in new.attributes if a.key in before and a.axis != before[a.key].axis
        ]:
            problem = f"{moved[0]} cannot move to the other axis"
        if problem:
            raise Conflict(
                f"“{self.analysis}” has scores already, so {problem}. Start a new analysis."
            )

    def remove(self, attribute: Attribute) -> str:
        for ballot, _ in self._members(attribute):
            if ballot.round.status in UNDER_WAY:
                raise Conflict(
                    f"Members have scored {attribute.label} in round {ballot.round.number} of "
                    f"“{self.analysis}”. Record that round's consensus first, or abandon it."
                )
        if not (count := len(list(self._working(attribute)))):
            return ""
        return (
            f"{attribute.label} is removed, so its {_count(count, 'score')} in “{self.analysis}” "
            "will no longer count."
        )

    def restore(self, attribute: Attribute) -> str:
        """A removed attribute's scores stay stored, but their unit does not."""
        if not (scores := [score for _, _, score in self._working(attribute)]):
            return ""
        has_values = attribute.unit and any(score.value is not None for score in scores)
        return (
            f"{attribute.label} returns, so its {_count(len(scores), 'earlier score')} in "
            f"“{self.analysis}” will count again."
        ) + (f" Check that their raw values are in {attribute.unit}." if has_values else "")

    def revise(self, old: Attribute, new: Attribute, keep_values: bool) -> list[str]:
        if (old.unit, old.bins) == (new.unit, new.bins):
            return []
        sound = {(e, sector) for e, sector, s in self._working(old) if not contradicts(old, s)}
        same_numbers = keep_values or factor_between(old.unit, new.unit) == 1
        sentences = [] if same_numbers and new.bins else self._convert(old, new)
        if count := sum(
            (entry, sector) in sound and contradicts(new, score)
            for entry, sector, score in self._working(new)
        ):
            sentences.append(
                f"{new.label}: the breaks will contradict {_count(count, 'score')} in "
                f"“{self.analysis}”. Such a score stays as it is, and is flagged on its sheet."
            )
        return sentences

    def _convert(self, old: Attribute, new: Attribute) -> list[str]:
        working = [cell for cell in self._working(old) if cell[2].value is not None]
        members = [(b, key) for b, key in self._members(old) if "value" in b.scores[key]]
        for entry, sector, score in working:
            self.stocks[entry] = self.stocks[entry].with_score(
                new, sector, _converted(score, old, new)
            )
            change = Change(analysis=self.analysis, entry=entry, who=self.user)
            change.cell = f"{new.key}|{sector}"
            change.text = f"{entry}, {new.label}: {_conversion_words(score, old, new)}"
            self._changes.append(change)
        for ballot, key in members:
            score = Score.model_validate(ballot.scores[key])
            ballot.scores[key] = _converted(score, old, new).stored()
            self._converted_ballots.add(ballot)
        if not working and not members:
            return []
        convertible = new.bins and factor_between(old.unit, new.unit)
        fate = "converted" if convertible else "moved to the notes, since no conversion is known"
        sentence = (
            f"{new.label}: {_count(len(working) + len(members), 'raw value')} in "
            f"“{self.analysis}” will be {fate}."
        )
        if working:  # a member's own value may still be secret
            entry, _, score = working[0]
            sentence += f" For {entry}, {_conversion_words(score, old, new)}."
        if convertible and new.bins and new.bins == old.bins:
            sentence += (
                f" The breaks are still {new.bins.low:,g} and {new.bins.high:,g}: "
                f"check that they are in {new.unit}."
            )
        return [_Conversion(sentence) if new.bins else sentence]

    def save(self) -> None:
        entries = {change.entry for change in self._changes if change.entry}
        for entry in entries:
            entry.put(self.stocks[entry])
        Entry.objects.bulk_update(entries, ["data"], batch_size=200)
        Ballot.objects.bulk_update(self._converted_ballots, ["scores"], batch_size=200)
        Change.objects.bulk_create(self._changes, batch_size=200)
