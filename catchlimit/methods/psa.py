"""Score PSA sheets straight from their files, with no database."""

from collections import Counter
from collections.abc import Mapping

from catchlimit.formats import score_sheets
from catchlimit.formats.score_sheets.settings import ImportSettings
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.results import Result, Row, Table
from catchlimit.vulnerability import plots, report

_TOPICS = ("risk", "chances")


def run(
    files: Mapping[str, bytes], settings: ImportSettings, progress: Progress = no_progress
) -> Result:
    reading = score_sheets.read(files, settings)
    reading.problems.raise_any()
    results = [report.result(analysis, _TOPICS) for analysis in reading.analyses]
    tables: dict[str, Table] = {}
    placed: list[tuple[int, Row]] = []
    warnings, assumptions, counts = list(reading.warnings), dict[str, None](), Counter[str]()
    for analysis, origins, result in zip(reading.analyses, reading.origins, results, strict=True):
        own = f"{analysis.name}: " if len(results) > 1 else ""
        warnings += [own + warning for warning in result.warnings]
        assumptions |= {own * s.startswith("Weights") + s: None for s in result.assumptions}
        counts.update({k: v for k, v in result.summary.items() if type(v) is int})
        for name, table in result.readable_tables().items():
            rows = [{"fishery": analysis.name, **row} for row in table.rows]
            earlier = tables[name].rows if name in tables else []
            columns = [plots.TEXTS["fishery"], *table.columns]
            tables[name] = table.model_copy(update={"columns": columns, "rows": earlier + rows})
        for row in tables["stocks"].rows[len(placed) :]:
            key = (str(row["stock"]), str(row["scientific_name"]), str(row["sector"]))
            position, as_written = origins.get(key, (len(placed), key[0]))
            placed.append((position, row | {"stock": as_written}))
    in_file_order = [row for _, row in sorted(placed, key=lambda item: item[0])]
    tables["stocks"] = tables["stocks"].model_copy(update={"rows": in_file_order})
    if len(files) > 1:
        warnings.insert(0, f"These files were read together: {', '.join(files)}.")
    return Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=report.headline(reading.analyses[0], in_file_order),
        summary={
            "framework": reading.framework.title,
            "modified": reading.framework.modified,
            "fisheries": len(results),
            **counts,
        },
        tables=tables,
        warnings=warnings,
        assumptions=list(assumptions),
    )


METHOD = Method(
    name="psa",
    title="Productivity and susceptibility analysis",
    description="Each stock's vulnerability, from a sheet of attribute scores or raw values.",
    settings=ImportSettings,
    run=run,
    source="score sheets",
    load=score_sheets.load,
    main_table="stocks",
)
