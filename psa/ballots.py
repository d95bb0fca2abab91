"""Keeps members' scores whole when the sheets or sectors that they belong to change."""

from collections.abc import Callable, Mapping
from typing import Any

from django.db.models import QuerySet

from psa.models import UNDER_WAY, Analysis, Ballot, Entry


def under_way(analysis: Analysis) -> QuerySet[Ballot]:
    return Ballot.objects.filter(round__analysis=analysis, round__status__in=UNDER_WAY)


def why_needed(entry: Entry, sector: str | None = None) -> str:
    """Why the sheet, or this sector of it, must stay until a round ends; "" if it need not."""
    shared = {attribute.key for attribute in entry.analysis.framework().on("productivity")}
    for ballot in under_way(entry.analysis).filter(entry=entry):
        for attribute, _, own in (key.partition("|") for key in ballot.scores):
            if sector is None or (own == sector and attribute not in shared):
                where = f" in “{sector}”" if sector else ""
                return (
                    f"Members have scored {entry}{where} in round {ballot.round.number}. "
                    "Record that round's consensus first, or abandon it."
                )
    return ""


def rename_sectors(analysis: Analysis, renamed: Mapping[str, str]) -> None:
    """Past rounds keep their scores by the sector's name."""
    shared = {attribute.key for attribute in analysis.framework().on("productivity")}

    def cell(key: str) -> str:
        attribute, _, sector = key.partition("|")
        return key if attribute in shared else f"{attribute}|{renamed.get(sector, sector)}"

    def question(key: str) -> str:
        sheet, _, rest = key.partition("|")
        return f"{sheet}|{cell(rest)}"

    ballots = list(Ballot.objects.filter(round__analysis=analysis))
    for ballot in ballots:
        ballot.scores = _rekeyed(ballot.scores, cell)
    Ballot.objects.bulk_update(ballots, ["scores"], batch_size=200)
    for round in analysis.rounds.all():
        round.decisions = _rekeyed(round.decisions, question)
        round.save()


def _rekeyed(scores: dict[str, Any], new_key: Callable[[str], str]) -> dict[str, Any]:
    """A renamed sector's scores win over those of a removed one that had its name."""
    moved_last = sorted(scores, key=lambda key: new_key(key) != key)
    return {new_key(key): scores[key] for key in moved_last}
