"""An answer as a page shows it: its figures, and the pinned options side by side."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from catchlimit import display
from catchlimit.overviews.what_if import LIMITS, change
from catchlimit.results import Cell, Column, Result
from projections.what_if import options
from projections.what_if.starting import Start

_CHANGE = Column(key="change", label="Change", style="change")


class Shown(NamedTuple):
    """An option in a column of the comparison. One that cannot be computed has a `problem`."""

    name: str
    code: str
    option: options.Option
    result: Result | None
    problem: str = ""

    @property
    def abc(self) -> str:
        summary: Any = self.result and self.result.summary
        return f"{display.amount(summary['abc'])} in {summary['year']}" if summary else ""


def _signed(share: Cell) -> str:
    return _CHANGE.format([share])[0].replace("-", "−")


def key_figures(result: Result, opening: Result | None) -> Iterator[dict[str, str]]:
    """Each beside its adopted limit, or else beside where the what-if started."""
    summary: Any = result.summary
    before: Any = opening.tables["years"].where({"year": summary["year"]}) if opening else []
    for column, value in result.written_figures():
        key, beside = column.key, ""
        share, adopted = summary.get(f"{key}_change"), summary.get(f"adopted_{key}")
        if adopted is not None and f"{key}_change" not in summary:
            beside = f"The council set {display.amount(adopted)}"
        elif adopted is not None:
            beside = f"from the adopted {display.amount(adopted)}"
        elif before and (share := change(summary[key], before[0].get(key))):
            beside = f"from {display.amount(before[0][key])} at the start"
        yield {
            "key": key,
            "label": f"{column.label} in {summary['year']}",
            "value": value,
            "unit": display.after_a_number(column.unit),
            "change": _signed(share) if beside and share is not None else "",
            "beside": beside,
        }


def buffer(result: Result) -> str:
    summary: Any = result.summary
    share = change(summary["abc"], summary.get("ofl"))
    return "" if share is None else display.percent(-share, 1)


def is_above_floor(result: Result, option: options.Option) -> bool:
    """Then moving the floor a little changes nothing, which needs saying."""
    sigma, floor = result.summary["sigma"], option.get("sigma_floor")
    return isinstance(sigma, float) and floor is not None and sigma > floor + 0.005


def _amount(result: Result | None, year: Cell, key: str) -> dict[str, str]:
    rows: Any = result.tables["years"].where({"year": year}) if result else []
    if not rows or rows[0].get(key) is None:
        return {"text": "–"}
    share = rows[0].get(f"{key}_change")
    return {"text": display.amount(rows[0][key]), "change": "" if share is None else _signed(share)}


def _last_biomass(result: Result | None) -> str:
    rows: Any = result.tables["years"].rows if result else []
    table = result and result.tables.get("biomass")
    last: Any = table.where({"year": rows[-1]["year"]}) if table else []
    if not last or last[0].get("ssb") is None:
        return ""
    return f"{display.amount(last[0]['ssb'])} in {last[0]['year']}"


def comparison(start: Start, labels: dict[str, str], shown: Sequence[Shown]) -> list[Any]:
    """Blocks of rows, each row with its label, what was adopted, and a cell for each option."""
    results = [one.result for one in shown if one.result]
    rows = [row for result in results for row in result.tables["years"].rows]
    unit = display.after_a_number(results[0].key_figures[0].unit)

    def plain(label: str, texts: list[str]) -> list[Any]:
        return [(label, "", [{"text": text or "–"} for text in texts])] if any(texts) else []

    def limit(key: str, year: Cell) -> Any:
        adopted = [r[name] for r in rows if r["year"] == year and r.get(name := f"adopted_{key}")]
        before = display.amount(float(adopted[0] or 0)) if adopted else ""
        return f"{key.upper()} in {year}", before, [_amount(one.result, year, key) for one in shown]

    def of_summary(key: str, write: Any) -> list[str]:
        cells = [one.result and one.result.summary.get(key) for one in shown]
        return ["" if cell is None else write(cell) for cell in cells]

    dials = [
        row
        for name in (dial.setting for dial in start.dials)
        for row in plain(labels[name], [options.text(one.option.get(name)) for one in shown])
    ]
    years = sorted({int(row["year"] or 0) for row in rows})
    firsts = sorted({int(result.summary["year"] or 0) for result in results})
    others = [key for key in LIMITS if key != "abc" and any(key in row for row in rows)]
    amounts = [limit("abc", year) for year in years]
    amounts += [limit(key, year) for key in others for year in firsts]
    table = results[0].tables.get("biomass")
    ssb = next((c for c in table.columns if c.key == "ssb"), None) if table else None
    outcomes = [
        *plain(
            "Chance of overfishing at least once",
            of_summary("p_overfishing_at_least_once", display.percent),
        ),
        *plain(ssb.heading if ssb else "", [_last_biomass(one.result) for one in shown]),
        *plain("σ of the OFL", of_summary("sigma", lambda sigma: display.fixed(sigma, 2))),
        *plain("Warnings", [str(len(one.result.warnings)) if one.result else "" for one in shown]),
    ]
    return [("Settings", dials), (f"Limits, in {unit}", amounts), ("What follows", outcomes)]
