"""Give each version the complexes of its day, and say what the faults of 0.1.0 may have spoiled.

Everything here is read from the histories. No score changes.
"""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

from django.db import migrations

_CELL = re.compile(r"(.*?): ((?:score|value|quality|source|note|empty).*?) → (.*)", re.DOTALL)
_OPENED = re.compile(r"Opened round (\d+)\.")
_ENDED = re.compile(r"(Abandoned|Recorded the consensus of) round \d+\.")


def some(names: Iterable[str]) -> str:
    names = list(dict.fromkeys(names))
    return "; ".join(names[:20]) + (f"; and {len(names) - 20:,} more" if len(names) > 20 else "")


def as_of(history: Any, version: Any, *fields: str) -> dict[int, dict[str, Any]]:
    """The council's records as they stood, by id."""
    rows = history.objects.filter(
        council_id=version.analysis.council_id, history_date__lte=version.created
    )
    last = {
        row["id"]: row for row in rows.order_by("history_id").values("id", "history_type", *fields)
    }
    return {pk: row for pk, row in last.items() if row["history_type"] != "-"}


def complexes_of(apps: Any, version: Any) -> Iterator[dict[str, Any]]:
    stocks = as_of(apps.get_model("stocks", "HistoricalStock"), version, "name", "complex_id")
    groups = as_of(apps.get_model("stocks", "HistoricalComplex"), version, "name", "indicator_id")
    position = {stock: index for index, (_, stock) in enumerate(version.links) if stock}
    by_name = sorted(stocks.values(), key=lambda stock: stock["name"])
    for group in sorted(groups.values(), key=lambda group: group["name"]):
        members = [stock for stock in by_name if stock["complex_id"] == group["id"]]
        indicator = stocks.get(group["indicator_id"])
        if members:
            yield {
                "name": group["name"],
                "members": [position[s["id"]] for s in members if s["id"] in position],
                "indicator": position.get(group["indicator_id"]),
                "absent": [s["name"] for s in members if s["id"] not in position],
                "indicator_absent": indicator is not None and indicator["id"] not in position,
                "indicator_name": indicator["name"] if indicator else "",
            }


def about_rounds(analysis: Any, changes: list[Any]) -> Iterator[str]:
    for round in analysis.rounds.filter(status__in=["closed", "agreed"]).order_by("pk"):
        if round.decisions:
            yield (
                f"Check the consensus of round {round.number} against the panel's own record. "
                "A save from a page opened earlier could put back an older decision, and clearing "
                "a decision or turning the page saved nothing."
            )
    under_way = None
    for change in changes:
        if opened := _OPENED.fullmatch(change.text):
            under_way = opened[1]
        elif _ENDED.fullmatch(change.text):
            under_way = None
        elif under_way and (gone := re.fullmatch(r"Removed (.*) and its scores\.", change.text)):
            yield (
                f"The sheet of {gone[1]} was deleted during round {under_way}, with any scores "
                "that members had given it. Check that this was meant."
            )
    for round in analysis.rounds.exclude(status="abandoned").order_by("pk"):
        dropped = [
            f"{ballot.entry.name} in “{sector}”"
            for ballot in round.ballots.select_related("entry")
            for sector in sorted({key.partition("|")[2] for key in ballot.scores} - {""})
            if sector not in [s.get("name", "") for s in ballot.entry.data.get("sectors", [])]
        ]
        if dropped:
            yield (
                f"Round {round.number} holds members' scores for sectors that were since unticked "
                f"or renamed. Check that the consensus did not miss them: {some(dropped)}."
            )


def numbers(words: str) -> dict[str, str]:
    """From the history's words for a cell, such as "score 1, value 34, source “…”"."""
    return dict(re.findall(r"(score|value|quality) ([^,]+)", words.partition("“")[0]))


def about_cells(changes: list[Any]) -> Iterator[str]:
    erased: dict[object, str] = {}
    left: dict[object, str] = {}
    for change in changes:
        if change.entry_id and change.cell and (parts := _CELL.fullmatch(change.text)):
            cell, before, after = (change.entry_id, change.cell), *map(numbers, parts.group(2, 3))
            if "quality" in after:
                erased.pop(cell, None)
            elif before.get("quality", "5") != "5" and "Consensus of round" in parts[3]:
                erased[cell] = f"{parts[1]} (was {before['quality']})"
            if "value" in after or after.get("score") != before.get("score"):
                left.pop(cell, None)
            elif "value" in before and "score" in after:
                left[cell] = parts[1]
    if erased:
        yield (
            "A consensus erased these data-quality tiers. Give them again where they still hold: "
            f"{some(erased.values())}."
        )
    if left:
        yield (
            "These scores stayed when their raw values were cleared. Check that they still hold: "
            f"{some(left.values())}."
        )


def about_imports(changes: list[Any]) -> Iterator[str]:
    merged = (
        re.fullmatch(r"Imported \S+ new stocks and \S+ changes from (.*)\.", c.text)
        for c in changes
    )
    if files := [match[1] for match in merged if match]:
        yield (
            "An import into this analysis may have dropped “overfished before”, scientific names, "
            "landings, and sources that read “NA”. Check them before you rely on the candidates, "
            f"or import again: {some(files)}."
        )


def about_frameworks(apps: Any, analysis: Any, changes: list[Any]) -> Iterator[str]:
    settings = apps.get_model("psa", "HistoricalAnalysis").objects.filter(id=analysis.pk)
    first_score = next((c.when for c in changes if c.cell or c.text.startswith("Imported")), None)
    if first_score is None:
        return
    rows = list(settings.order_by("history_id"))
    if any(
        old.custom_framework_id != new.custom_framework_id and new.history_date > first_score
        for old, new in itertools.pairwise(rows)
    ):
        yield (
            "The analysis moved to another framework after it was scored, and raw values were not "
            "converted. Check their units, and that no scored attribute went missing."
        )
    edits = apps.get_model("psa", "HistoricalCustomFramework").objects
    edits = edits.filter(id=analysis.custom_framework_id or 0).order_by("history_id")
    cells = [
        cell
        for data in analysis.entries.values_list("data", flat=True)
        for scores in (
            data.get("productivity", {}),
            *(s.get("scores", {}) for s in data.get("sectors", [])),
        )
        for cell in scores.items()
    ]
    scored, valued = {key for key, _ in cells}, {key for key, score in cells if "value" in score}
    for old, new in itertools.pairwise(edits):
        units = {a["key"]: a.get("unit", "") for a in new.definition["attributes"]}
        for attribute in old.definition["attributes"] if new.history_date > first_score else ():
            key, label, unit = attribute["key"], attribute["label"], attribute.get("unit", "")
            if key not in units and key in scored:
                yield (
                    f"{label} was deleted from the framework, so its scores no longer count. "
                    "Check that this was meant."
                )
            elif units.get(key, unit) != unit and key in valued:
                yield (
                    f"The unit of {label} changed from “{unit}” to “{units[key]}” on "
                    f"{new.history_date:%d %b %Y}, and the raw values given before then were not "
                    "converted. Check them."
                )


def about_final_scores(apps: Any, analysis: Any) -> Iterator[str]:
    finals = apps.get_model("psa", "FinalScore").objects
    blanked = [
        f"{score.stock.name} (version {score.version.number})"
        for score in finals.filter(version__analysis=analysis, vulnerability=None).order_by("pk")
        if (
            last := finals.filter(stock=score.stock_id)
            .exclude(vulnerability=None)
            .order_by("pk")
            .last()
        )
        and last.pk < score.pk
    ]
    if blanked:
        yield (
            "Finalising put “not enough data” in place of an earlier finalised score, which each "
            f"stock's page names. Check which should stand: {some(blanked)}."
        )


def mark(apps: Any, schema_editor: Any) -> None:
    analyses, versions = (apps.get_model("psa", name).objects for name in ("Analysis", "Version"))
    for pk in versions.values_list("pk", flat=True):
        version = versions.get(pk=pk)
        versions.filter(pk=pk).update(complexes=list(complexes_of(apps, version)))
        version.scores.update(modified=version.document["framework"]["key"] == "custom")
    for analysis in analyses.all():
        changes = list(analysis.changes.order_by("pk"))
        sentences = [
            *about_rounds(analysis, changes),
            *about_cells(changes),
            *about_imports(changes),
            *about_frameworks(apps, analysis, changes),
            *about_final_scores(apps, analysis),
        ]
        analyses.filter(pk=analysis.pk).update(to_check=list(dict.fromkeys(sentences)))


class Migration(migrations.Migration):
    dependencies = [("psa", "0002_complexes_and_checks"), ("stocks", "0001_initial")]

    operations = [migrations.RunPython(mark, migrations.RunPython.noop)]
