"""Hold the results that a sheet states against ours, and learn from them which way its scores run.

In Patrick et al. (2009) a 3 is high productivity. In the PSA of Hobday and the MSC it is high risk,
and so low productivity. The same cells read the wrong way make a shark safer than a sprat.
"""

import math
import re
from collections import Counter
from typing import NamedTuple

from catchlimit.display import listing
from catchlimit.formats.score_sheets.view import View
from catchlimit.tables import Problems
from catchlimit.vulnerability.analysis import Analysis
from catchlimit.vulnerability.frameworks import Framework
from catchlimit.vulnerability.scoring import Row, Scored

# The (p, s) from which a sheet may measure its distance, and what high productivity then scores.
_CORNERS = {(3, 1): 3, (1, 1): 1, (0, 0): 1}
_SIGNS_OF_RISK_SCORES = re.compile(
    r"encounterability|post.?capture.mortality|\b(?-i:MSC)\b|hobday|productivity.risk"
    r"|\b3 ?= ?(low productivity|high risk)|(low productivity|high risk) ?[=(] ?3\b"
    r"|productivity[^=]{0,20}(1 ?= ?high|3 ?= ?low)(?! risk)",
    re.IGNORECASE,
)


class Result(NamedTuple):
    """A productivity, susceptibility or vulnerability that the sheet worked out itself."""

    number: float
    heading: str
    slack: float  # what its rounding may hide


Pair = tuple[dict[str, Result], Row]  # the sheet's results and ours, for one stock in one sector


def paired(analysis: Analysis, results: list[dict[str, Result]]) -> list[Pair]:
    rows = zip(results, Scored(analysis).rows(), strict=True) if any(results) else ()
    return [(theirs, ours) for theirs, ours in rows if theirs]


def high_productivity_score(
    pairs: list[Pair], views: list[View], framework: Framework, problems: Problems
) -> int:
    """What the sheet scores a productive stock. Signs that fall short of proof raise a question."""
    own = framework.high_productivity_score
    pairs = [pair for pair in pairs if "vulnerability" in pair[0]]
    votes = Counter(_direction(*pair) for pair in pairs)
    if not votes[own] and votes[4 - own] > max(1, len(pairs) / 2):
        return 4 - own
    if votes[own] > max(votes[4 - own], votes[None] / 2):
        return own
    texts = [text for view in views for text in (view.preamble, *view.headings)]
    sign = next((text for text in texts if _SIGNS_OF_RISK_SCORES.search(text)), None)
    beyond_ours = any(2.9 < theirs["vulnerability"].number < 4.3 for theirs, _ in pairs)
    if votes[4 - own] > votes[own] or (own == 3 and beyond_ours):
        evidence = f"The sheet's own “{pairs[0][0]['vulnerability'].heading}”"
    elif own == 3 and sign:
        evidence = f"“{sign[:60]}”"
    else:
        return own
    problems.add(
        f"{evidence} suggests that {own} means low productivity here, which disagrees with "
        f"{framework.title}. Say whether high productivity scores 1 or 3 in this file "
        "(the setting high_productivity_score)."
    )
    return own


def _direction(theirs: dict[str, Result], ours: Row) -> int | None:
    """The score of high productivity, if only one can lead to this stock's stated vulnerability."""
    p, s = (
        theirs[axis].number if axis in theirs else ours[axis]
        for axis in ("productivity", "susceptibility")
    )
    if p is None or s is None or ours["productivity"] is None:
        return None
    slack = sum(result.slack for result in theirs.values())
    fits = {
        score
        for corner, score in _CORNERS.items()
        if abs(math.dist((p, s), corner) - theirs["vulnerability"].number) <= slack
    }
    # A sheet may turn its mean round before it takes the distance.
    turned = abs(4 - p - ours["productivity"]) < abs(p - ours["productivity"]) - 0.5
    return (4 - min(fits) if turned else min(fits)) if len(fits) == 1 else None


def disagreements(pairs: list[Pair], is_reversed: bool) -> list[str]:
    warnings = []
    for name in ("productivity", "susceptibility", "vulnerability"):
        differing, heading = [], ""
        turn = is_reversed and name == "productivity"
        for theirs, ours in pairs:
            if name in theirs and ours[name] is not None:
                number, heading, slack = theirs[name]
                own = 4 - ours[name] if turn else ours[name]
                if abs(number - own) > slack:
                    stock = f"{ours['stock']} {ours['sector']}".strip()
                    differing.append(f"{stock} ({round(number, 2):g} against our {own:.2f})")
        if differing:
            scale = ", on the sheet's scale," if turn else ""
            warnings.append(
                f"The sheet's own “{heading}” disagrees with our {name}{scale} for "
                f"{listing(differing, most=3)}. Ours is the one shown. The sheet may count other "
                "columns, or use other weights, another formula or another direction of scores."
            )
    return warnings
