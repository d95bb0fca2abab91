"""A made-up report that uses everything a Result can hold."""

from catchlimit.charts import Axis, Chart, Series
from catchlimit.results import YEAR, Column, Result, Section, Table, rows_from

STEPS = Chart(
    title="From OFL to ACT",
    table="steps",
    x="step",
    series=[Series(name="Limit", y="amount", kind="steps", label="reason")],
)
PLOT = Chart(
    title="Vulnerability",
    table="stocks",
    x="productivity",
    x_axis=Axis(range=(3.1, 0.9)),
    y_axis=Axis(range=(0.9, 3.1)),
    series=[
        Series(name="Others", y="susceptibility", kind="points", label="stock", where={"own": 0}),
        Series(
            name="This stock",
            y="susceptibility",
            kind="points",
            label="stock",
            named=True,
            where={"own": 1},
        ),
    ],
)


def report(name="Gag", amounts=(12450.4, 10310.2, 10310.2, 8763.7), address="/runs/12/"):
    """`name` stands wherever a user's typing can."""
    reasons = [
        f"The overfishing limit of {name}",
        "Scientific uncertainty: P* of 0.30, from high vulnerability under policy version 3",
        "No further reduction",
        "Management uncertainty: a buffer of 15%",
    ]
    tables = {
        "steps": Table.of(
            "Steps",
            [
                Column(key="step", label="Step", style="text"),
                Column(key="amount", label="Catch", unit="1000 lb", link="run"),
                Column(key="reason", label="Reason", style="text"),
            ],
            rows_from(
                step=["OFL", "ABC", "ACL", "ACT"],
                amount=amounts,
                reason=reasons,
                run=[address, None, None, None],
            ),
            note=f"A note on {name}.",
        ),
        "risk": Table.of(
            name,
            [
                YEAR,
                Column(key="stock", label=name, style="text"),
                Column(key="risk", label="Risk", style="percent"),
                Column(key="change", label="Change", style="change", missing="not known"),
            ],
            rows_from(year=[2026, 2027], stock=[name] * 2, risk=[0.3, 1e-5], change=[None, 0.05]),
        ),
        "stocks": Table.of(
            "Scores",
            [
                Column(key="stock", label="Stock", style="text"),
                Column(key="productivity", label="Productivity", style="ratio"),
                Column(key="susceptibility", label="Susceptibility", style="ratio"),
                Column(key="own", label="This stock", style="plain"),
            ],
            rows_from(
                stock=["Scamp", "Hogfish", name],
                productivity=[1.8, 2.5, 1.4],
                susceptibility=[2.2, None, 2.6],
                own=[0, 0, 1],
            ),
        ),
    }
    return Result(
        method="report",
        settings={},
        headline=f"{name} has an ABC of 10,310 thousand lb.",
        summary={"abc": 10310.2},
        key_figures=[Column(key="abc", label="ABC", unit="1000 lb")],
        tables=tables,
        sections=[
            Section(
                title="Limits",
                text="First paragraph.\n\nSecond paragraph.",
                items=[name, "Another item"],
                charts=[STEPS],
                tables=["steps"],
            ),
            Section(title=name, text=name, charts=[PLOT], tables=["risk"]),
        ],
        warnings=[f"{name} is counted in two buffers.", "A newer assessment exists."],
        assumptions=["Recruitment stays as it was."],
    )
