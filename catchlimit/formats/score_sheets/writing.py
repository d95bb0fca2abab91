"""Write an analysis as one table, results first, that reads back as the same analysis."""

import json

from catchlimit.formats.score_sheets.matching import RECORD_HEADING
from catchlimit.results import Cell
from catchlimit.vulnerability.analysis import Analysis, Score
from catchlimit.vulnerability.scoring import Scored

_RESULTS = (
    *("productivity", "susceptibility", "vulnerability", "vulnerability_class", "data_quality"),
    *("productivity_quality", "susceptibility_quality"),
)
_LONGEST_CELL = 30_000  # Excel holds 32,767 characters


def score_table(analysis: Analysis) -> list[list[Cell]]:
    framework, scored = analysis.framework, Scored(analysis)
    rows = []
    for (stock, sector), result in zip(scored.members, scored.rows(), strict=True):
        row: dict[str, Cell] = {
            "fishery": analysis.name,
            "stock": stock.name,
            "scientific_name": stock.scientific_name,
            "sector": sector.name,
            "framework": framework.title,
            **{name: result[name] for name in _RESULTS},
            "target": _yes_or_no(sector.is_target),
            "overfished_before": _yes_or_no(stock.overfished_before),
            "landings": sector.landings,
            "stated_productivity_quality": stock.stated_quality,
            "stated_susceptibility_quality": sector.stated_quality,
        }
        for attribute in framework.attributes:
            fields = _fields(stock.get(attribute, sector.name), bool(attribute.bins))
            fields["weight"] = analysis.weight(attribute)
            row |= {f"{attribute.key}_{name}": value for name, value in fields.items()}
        rows.append(row | {RECORD_HEADING: None})
    if not rows:
        return [["fishery", "stock", "scientific_name", "sector", *framework.by_key()]]
    record = {
        "framework": framework.model_dump(exclude_defaults=True)
        if framework.modified
        else framework.key,
        "thresholds": analysis.thresholds,
        "notes": analysis.notes,
    }
    # With no bare spaces in it, the text can be cut anywhere and survive a reader that trims cells.
    text = json.dumps(record, separators=(",", ":")).replace(" ", r"\u0020")
    parts = [text[at : at + _LONGEST_CELL] for at in range(0, len(text), _LONGEST_CELL)]
    rows += [dict.fromkeys(rows[0]) for _ in parts[len(rows) :]]
    for row, part in zip(rows, parts, strict=False):
        row[RECORD_HEADING] = part
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _yes_or_no(answer: bool | None) -> str | None:
    return None if answer is None else "yes" if answer else "no"


def _fields(score: Score, has_value: bool) -> dict[str, Cell]:
    return {
        "score": score.text if score.probabilities else score.score,
        **({"raw": score.value} if has_value else {}),
        "quality": score.quality,
        "source": score.source,
        "note": score.note,
    }
