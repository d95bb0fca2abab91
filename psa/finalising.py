"""What finalising an analysis would do to the score that advice cites for each of its stocks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db.models import F, Prefetch

from catchlimit.vulnerability.analysis import vulnerability_text
from catchlimit.vulnerability.scoring import Scored
from psa.loading import Loaded
from psa.models import FinalScore, Version
from stocks.models import newest_of


class Outcome(NamedTuple):
    stock: str
    new: FinalScore  # not saved
    standing: FinalScore | None

    @property
    def is_kept(self) -> bool:
        """A want of data never displaces a score."""
        was_scored = self.standing is not None and self.standing.vulnerability is not None
        return was_scored and self.new.vulnerability is None


def outcomes(loaded: Loaded) -> list[Outcome]:
    """For each stock that is one of the council's."""
    scored, framework = Scored(loaded.analysis), loaded.analysis.framework
    ids = [stock for stock in loaded.stock_ids if stock]
    versions = (
        Version.objects.select_related("analysis")
        .defer("document", "links", "complexes")
        .annotate(thresholds=F("document__thresholds"))
    )
    newest = FinalScore.objects.filter(
        pk__in=newest_of(FinalScore.objects.all(), ids)
    ).prefetch_related(Prefetch("version", versions))
    standing = {score.stock_id: score for score in newest}
    return [
        Outcome(
            row["stock"],
            FinalScore(
                stock_id=stock,
                vulnerability=row["vulnerability"],
                vulnerability_class=row["vulnerability_class"],
                framework=framework.title,
                modified=framework.modified,
            ),
            standing.get(stock),
        )
        for stock, row in zip(loaded.stock_ids, scored.overall(scored.rows()), strict=True)
        if stock
    ]


def displaced(loaded: Loaded) -> list[dict[str, Any]]:
    """The finalised scores that would be kept, change, or give way to another analysis's."""
    rows = []
    for outcome in outcomes(loaded):
        old, new = outcome.standing, outcome.new
        if old is None or old.vulnerability is None:
            continue
        before = _words(old, old.version.thresholds)  # type: ignore[attr-defined]
        after = _words(new, loaded.analysis.thresholds)
        if before != after or old.version.analysis_id != loaded.record.pk:
            rows.append(
                {
                    "stock": outcome.stock,
                    "standing": before,
                    "version": str(old.version),
                    "framework": old.framework,
                    "new": after,
                    "kept": outcome.is_kept,
                }
            )
    return sorted(rows, key=lambda row: not row["kept"])


def _words(score: FinalScore, thresholds: Sequence[float]) -> str:
    if score.vulnerability is None:
        return score.vulnerability_class
    return f"{vulnerability_text(score.vulnerability, thresholds)}, {score.vulnerability_class}"
