"""The file's own answers beside ours, what it states twice, and what was not checked."""

from catchlimit.display import listing, percent
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.results import Column, Part, Section, Table


def verdict(checked: selfcheck.SelfCheck) -> str:
    count, failed = len(checked.comparisons), [r for r in checked.comparisons if not r.agrees]
    if not failed:
        return "Our figures agree with the file's own." if count else ""
    return (
        f"Our figures do not agree with the file's own in {len(failed)} of {count} checks, the "
        f"first being {failed[0].quantity}."
    )


def parts(assessment: Assessment, checked: selfcheck.SelfCheck) -> list[Part]:
    tables = {"self_check": _self_check_table(checked)} if checked.comparisons else {}
    if assessment.stated.twice:
        tables["stated_twice"] = _twice_table(assessment)
    unchecked = assessment.stated.unchecked
    text = (
        f"The file also states {listing(unchecked)}. These were not checked." if unchecked else ""
    )
    section = Section(title="Check against the file", text=text, tables=list(tables))
    return [(tables, section)] if tables else []


def _twice_table(assessment: Assessment) -> Table:
    return Table.of(
        "Figures that the file states twice",
        [
            Column(key="quantity", label="Quantity", style="text"),
            Column(key="unit", label="Unit", style="text"),
            Column(key="first_place", label="Stated in", style="text"),
            Column(key="first", label="Value", style="mixed"),
            Column(key="second_place", label="And in", style="text"),
            Column(key="second", label="Value there", style="mixed"),
            Column(key="agrees", label="Agrees", style="text"),
        ],
        [dict(row) | {"agrees": row.agrees} for row in assessment.stated.twice],
        note="The two must agree within 1%, or no advice is given.",
    )


def _self_check_table(checked: selfcheck.SelfCheck) -> Table:
    tolerances = sorted({row.tolerance for row in checked.comparisons})
    return Table.of(
        "The file's answers and ours",
        [
            Column(key="quantity", label="Quantity", style="text"),
            Column(key="unit", label="Unit", style="text"),
            Column(key="stated", label="In the file", style="mixed"),
            Column(key="recomputed", label="Recomputed", style="mixed"),
            Column(key="difference", label="Difference", style="change"),
            Column(key="agrees", label="Agrees", style="text"),
        ],
        [row._asdict() | {"difference": row.difference} for row in checked.comparisons],
        note=(
            f"The file finds Fmsy on a grid, so ours may lie up to {selfcheck.GRID_STEP} from it. "
            * any(row.quantity == "Fmsy" for row in checked.comparisons)
            + f"Amounts are recomputed at the file's F, and must agree within "
            f"{listing([percent(tolerance, 1) for tolerance in tolerances], 'or')}."
        ),
    )
