"""Tell a column of scores from one of raw values, where its heading does not say.

A 4 must come out as a slip in a sheet of scores, and as four years in a sheet of values. So the
evidence is weighed over all the columns of an axis, and never cell by cell.
"""

from catchlimit.formats.score_sheets.headings import Match, bare_keys
from catchlimit.formats.score_sheets.layout import View
from catchlimit.vulnerability.frameworks import AXES, SCORES, Framework


def numbers_in(view: View, column: int) -> list[float]:
    found = []
    for text in view.cells(column):
        try:
            found.append(view.sheet.parse_number(text.removesuffix("%") if "%" in text else text))
        except ValueError:
            continue
    return found


def are_scores(numbers: list[float]) -> bool:
    return bool(numbers) and all(number in SCORES for number in numbers)


def settle(
    view: View, matches: list[Match], framework: Framework, holds_scores: bool
) -> tuple[list[Match], list[str]]:
    """The matches with a field on every attribute's column, and a warning for each close call.

    A table with no stocks in it holds weights, which need no such judgement.
    """
    attributes, settled, warnings = framework.by_key(), list(matches), []
    undecided = [i for i, match in enumerate(matches) if match.attribute and not match.field]
    numbers = {
        i: numbers_in(view, i)
        for i in undecided
        if holds_scores and attributes[matches[i].attribute].bins
    }
    unlike = {
        i for i, found in numbers.items() if 2 * sum(n not in SCORES for n in found) > len(found)
    }
    raw = set()
    for axis in AXES:
        own = {i for i in numbers if numbers[i] and attributes[matches[i].attribute].axis == axis}
        if len(own & unlike) >= 2 and 2 * len(own & unlike) >= len(own):
            raw |= own
    for index in undecided:
        attribute, found, heading = (
            attributes[matches[index].attribute],
            numbers.get(index, []),
            view.headings[index],
        )
        field = "score"
        if index in raw and are_scores(found):
            field = "value" if attribute.small_values else "score"
            warnings.append(
                f"“{heading}” could hold scores or raw values. It was read as "
                f"{'raw values' if field == 'value' else 'scores'}."
            )
        elif index in raw or (index in unlike and (raw or _plainly_values(found))):
            field = "value"
        if field == "value" and set(bare_keys(heading)) & set(attribute.score_aliases):
            field = "score"  # its values run the other way, so they must be refused
        if field == "value" and attribute.unit == "%" and _are_fractions(view, index, found):
            field = "fraction"
            warnings.append(f"“{heading}” has no value above 1, so 0.5 was read as 50%.")
        settled[index] = matches[index]._replace(role=f"{attribute.key}.{field}")
    return settled, warnings


def _plainly_values(numbers: list[float]) -> bool:
    """Enough to trust one column against its neighbours: several values, on another scale."""
    odd = [number for number in numbers if number not in SCORES]
    return len(odd) >= 3 and any(number > 5 or number % 0.5 for number in odd)


def _are_fractions(view: View, column: int, numbers: list[float]) -> bool:
    return 0 < max(numbers) <= 1 and not any("%" in text for text in view.cells(column))
