"""The tables of buffer-evaluation, and charts after Figures 1 and 4 to 8 of Punt et al."""

import math
from collections.abc import Sequence

import numpy as np

from catchlimit.charts import Chart, Mark, Series
from catchlimit.distributions import Lognormal
from catchlimit.methods.buffers import measures
from catchlimit.methods.buffers.measures import MEDIUM_TERM, Row
from catchlimit.methods.buffers.settings import BufferSettings, goal
from catchlimit.methods.ofl_abc import report as ofl_report
from catchlimit.methods.ofl_abc.sources import Source, Year
from catchlimit.results import YEAR, Column, Explorer, Part, Section, Table

_BUFFER = Column(key="buffer", label="Buffer", style="percent")
_SIGMA_B = Column(key="sigma_b", label="σb", style="plain")
_NOMINAL = Column(key="nominal_p_star", label="Nominal P*", style="percent")
_OVERFISHING = Column(key="p_overfishing", label="Overfishing in a year", style="percent")
_AVERAGE_AND_FIRST = [
    Column(key="p_overfishing", label="Overfishing in a year, on average", style="percent"),
    Column(key="p_overfishing_first", label="Overfishing in the first year", style="percent"),
]
_OVERFISHED = [
    Column(key="p_overfished", label="Overfished in a year", style="percent"),
    Column(key="p_overfished_once", label="Overfished at least once", style="percent"),
]
_BIOMASS = Column(key="biomass", label="Biomass over Bmsy", style="ratio")


def _rates(settings: BufferSettings) -> dict[str, str]:
    return {
        "": f"{100 * settings.discount_rate:g}%",
        "other_": f"{100 * settings.other_discount_rate:g}%",
    }


def _banded(column: Column) -> list[Column]:
    ends = {"_low": ", 10th percentile", "": "", "_high": ", 90th percentile"}
    return [
        column.model_copy(update={"key": column.key + k, "label": column.label + v})
        for k, v in ends.items()
    ]


def _by_sigma(
    settings: BufferSettings, title: str, table: str, x: str, y: str, marks: Sequence[Mark] = ()
) -> Chart:
    series = [
        Series(name=f"σb {s:g}", y=y, where={"sigma_b": s}) for s in sorted(set(settings.sigma_b))
    ]
    return Chart(title=title, table=table, x=x, series=series, marks=list(marks))


def needed(rows: list[Row], settings: BufferSettings) -> Part:
    none = "none of those tried"
    columns = [
        _SIGMA_B,
        Column(key="buffer", label="Smallest buffer", style="percent", missing=none),
        Column(key="value_change", label="Change in present value", style="change"),
        *_AVERAGE_AND_FIRST,
    ]
    title = f"To hold {goal(settings.risk_of, settings.risk, settings.years)}"
    note = (
        "Found by further simulation on the same random numbers, up to the largest buffer tried. "
        "Another seed will move it a little. The change is from no buffer."
    )
    return {"needed": Table.of(title, columns, rows, note)}, Section(
        title="The buffer needed", tables=["needed"]
    )


def decision(whole: list[Row], early: list[Row], settings: BufferSettings, unit: str) -> Part:
    rates = _rates(settings)
    main = [
        *(_SIGMA_B, _BUFFER, _NOMINAL, *_AVERAGE_AND_FIRST, *_OVERFISHED, _BIOMASS),
        Column(key="catch", label="Mean catch", unit=unit),
        Column(key="variability", label="Yearly change in catch", style="percent"),
        *(
            Column(key=f"{k}value_change", label=f"Present value at {v}", style="change")
            for k, v in rates.items()
        ),
    ]
    more = [
        Column(
            key="p_overfishing_error", label="Monte Carlo error of overfishing", style="percent"
        ),
        Column(key="p_overfished_late", label="Overfished in the last third", style="percent"),
        Column(key="p_unreached", label="TAC not reached", style="percent"),
        Column(key="landings", label="Mean landings", unit=unit),
        Column(
            key="value_from_certainty",
            label="Present value against no buffer and no bias",
            style="change",
        ),
        *(
            c
            for k, v in rates.items()
            for c in _banded(Column(key=f"{k}value", label=f"Revenue at {v}"))
        ),
    ]
    case = Column(key="case", label="Case", style="text")  # lines up rows when runs are compared
    whole = [row | {"case": f"σb {row['sigma_b']:g}, buffer {row['buffer']:.1%}"} for row in whole]
    note = (
        "A chance “in a year” is an average over the years. Biomass, catch and present value are "
        "medians over the replicates; present value is the change from no buffer at the same σb."
    )
    first = min(MEDIUM_TERM, settings.years)
    tables = {
        "decision": Table.of(f"Decision table, over {settings.years} years", main, whole, note),
        "grid": Table.of(
            f"Every measure, over {settings.years} years", [case, *main, *more], whole, note
        ),
        "early_grid": Table.of(
            f"Every measure, over the first {first} years", main + more, early, note
        ),
    }
    charts = [
        _by_sigma(settings, "Chance of overfishing in a year", "grid", "buffer", "p_overfishing"),
        _by_sigma(settings, "Change in present value", "grid", "buffer", "value_change"),
        _by_sigma(
            settings, "Chance of being overfished in a year", "grid", "buffer", "p_overfished"
        ),
        _by_sigma(
            settings,
            "Chance of being overfished at least once",
            "grid",
            "buffer",
            "p_overfished_once",
        ),
        _by_sigma(
            settings, "Risk against revenue", "grid", "value_from_certainty", "p_overfishing"
        ),
        _by_sigma(
            settings, f"Mean catch in the first {first} years", "early_grid", "buffer", "catch"
        ),
    ]
    return tables, Section(
        title="What each buffer buys and costs", charts=charts, tables=["decision"]
    )


def paths(rows: list[Row], settings: BufferSettings, sigma_b: float, unit: str) -> Part:
    """Figures 5 and 6. Revenue is relative to the first year's, with the smallest buffer."""
    key = "nominal_p_star" if settings.p_stars else "buffer"
    chosen = [row for row in rows if row["sigma_b"] == sigma_b]
    for name in ("revenue", "other_revenue"):
        first = chosen[0][name] or 1
        for row in rows:
            row |= {name + end: row[name + end] / first for end in ("_low", "", "_high")}
    measured = {
        "biomass": _BIOMASS,
        "landings": Column(key="landings", label="Landings", unit=unit),
        **{
            f"{k}revenue": Column(
                key=f"{k}revenue", label=f"Relative revenue, discounted at {v}", style="ratio"
            )
            for k, v in _rates(settings).items()
        },
    }
    keys = [_SIGMA_B, _NOMINAL if settings.p_stars else _BUFFER, YEAR]
    brief = [*keys, *_banded(_BIOMASS), measured["landings"], _OVERFISHING]
    tables = {
        "paths": Table.of(
            "Each year, under each choice",
            keys + [c for m in measured.values() for c in _banded(m)],
            rows,
        ),
        "biomass_paths": Table.of("Biomass by year", brief, rows),
    }
    levels = list(dict.fromkeys(row[key] for row in chosen))
    shown = list(dict.fromkeys(levels[index] for index in (0, len(levels) // 2, -1)))
    overfished = [Mark(label="Overfished", axis="y", value=settings.overfished_at)]

    def chart(name: str) -> Chart:
        series = [
            Series(
                name=f"{keys[1].label} {level:.0%}",
                y=name,
                kind="curve",
                where={"sigma_b": sigma_b, key: level},
                **({"low": f"{name}_low", "high": f"{name}_high"} if level == shown[0] else {}),
            )
            for level in shown
        ]
        marks = overfished if name == "biomass" else []
        label = "Against the first year" if "revenue" in name else ""
        return Chart(
            title=measured[name].label,
            table="paths",
            x="year",
            series=series,
            marks=marks,
            y_label=label,
        )

    lines = [
        Series(name=n, y=f"biomass{end}", look=6 if end else 0)
        for n, end in (("Median", ""), ("10th percentile", "_low"), ("90th percentile", "_high"))
    ]
    moving = Chart(
        title="Biomass over Bmsy", table="biomass_paths", x="year", series=lines, marks=overfished
    )
    return tables, Section(
        title="Year by year",
        text=f"The sliders move the first chart and table. The rest are for σb {sigma_b:g}.",
        explorer=Explorer(chart=moving, sliders={key: shown[len(shown) // 2], "sigma_b": sigma_b}),
        charts=[chart(name) for name in measured],
    )


def nominal(
    settings: BufferSettings, year: int, ofl: float, sigma_b: float, unit: str
) -> list[Part]:
    """Figures 1 and 4, and the nominal risk against the simulated one."""
    rows = [
        {
            "sigma_b": s,
            "buffer": b,
            "abc": ofl * (1 - b),
            "nominal_p_star": measures.nominal_risk(b, s, settings.sigma_w),
        }
        for s in sorted(set(settings.sigma_b))
        for b in np.linspace(0, 0.9, 19)
    ]
    table = Table.of(
        "Nominal P* of each buffer",
        [_SIGMA_B, _BUFFER, _NOMINAL, Column(key="abc", label="ABC", unit=unit)],
        rows,
    )
    line = [Series(name="ABC", y="abc", where={"sigma_b": sigma_b})]
    section = Section(
        title="Nominal and realised risk",
        text=(
            "The nominal P* takes the true OFL to be scattered about the estimate (Equation 3 of "
            "Punt et al. 2012). The simulation scatters the estimate about the truth (Equation 4). "
            "Each error has a mean of 1 and so a median below 1, which raises the nominal risk and "
            "lowers the simulated one. A limit that falls with biomass magnifies every error, and "
            "so raises the simulated risk."
        ),
        charts=[
            _by_sigma(
                settings, "Realised against nominal", "decision", "nominal_p_star", "p_overfishing"
            ),
            _by_sigma(
                settings, "Nominal P* against the buffer", "nominal", "buffer", "nominal_p_star"
            ),
            Chart(title=f"ABC in {year}", table="nominal", x="buffer", series=line),
        ],
    )
    spread = Lognormal(ofl * math.exp(-(sigma_b**2) / 2), math.hypot(sigma_b, settings.sigma_w))
    first = (
        ofl_report.explorer(Source([Year(year, ofl, spread)]), 0.4, unit) if spread.sigma else []
    )
    title = f"The OFL in {year}, with σb {sigma_b:g}"
    return [
        ({"nominal": table}, section),
        *((t, s.model_copy(update={"title": title})) for t, s in first),
    ]
