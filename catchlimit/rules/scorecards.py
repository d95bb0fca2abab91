"""Scorecards: considerations that a committee rates, each with a level and its rationale.

A card may only record that judgement, or may turn the levels into a P* or a σ.
"""

import statistics
from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from catchlimit.display import listing, percent
from catchlimit.distributions import log_sd
from catchlimit.errors import SettingsError
from catchlimit.records import Record
from catchlimit.results import Column, Table
from catchlimit.settings import Settings, setting

MOST_ROWS = 20
OUTCOMES = {
    "nothing": "Nothing: it records the judgement",
    "p_star": "A P*: each level takes percentage points off a baseline",
    "cv": "A σ: each level is a CV of the OFL",
    "sigma": "A σ: each level is a σ of the OFL",
}
_HIGHEST = {"p_star": 50, "cv": 7, "sigma": 2}  # of a level's value; a CV of 7 is a σ of 2

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]


class Level(Record):
    name: Name
    value: float | None = Field(None, ge=0)


class Consideration(Record):
    name: Name
    guidance: str = Field("", max_length=2000)
    levels: list[Level] = Field(min_length=2, max_length=10)


class Mark(Record):
    """How one consideration was rated."""

    level: str = Field(max_length=100)
    rationale: str = Field(max_length=10_000)


class Rated(Record):
    consideration: str
    level: str
    value: float | None
    rationale: str


class Judgement(Record):
    """A card as it was filled in for one stock. It holds all that a report needs of the card."""

    title: str
    gives: str
    rows: list[Rated]
    p_star: float | None = None
    sigma: float | None = None
    working: str = ""
    sets_rule: bool = False

    @property
    def sentence(self) -> str:
        if self.p_star is not None:
            return f"The scorecard “{self.title}” gives a P* of {self.p_star:g}: {self.working}."
        if self.sigma is not None:
            return f"The scorecard “{self.title}” gives a σ of {self.sigma:.3g}: {self.working}."
        counts = Counter(row.level for row in self.rows)
        levels = listing([f"{count} at “{level}”" for level, count in counts.items()])
        return f"The scorecard “{self.title}” rates {levels}."

    def table(self) -> Table:
        label = {"p_star": "Points off P*", "cv": "CV", "sigma": "σ"}.get(self.gives)
        columns = [
            Column(key="consideration", label="Consideration", style="text"),
            Column(key="level", label="Level", style="text"),
            *([Column(key="value", label=label, style="plain")] if label else []),
            Column(key="rationale", label="Rationale", style="text"),
        ]
        return Table.of(self.title, columns, map(dict, self.rows))


class Card(Settings):
    gives: Literal["nothing", "p_star", "cv", "sigma"] = setting(
        "nothing", "Its levels give", "", choices=OUTCOMES
    )
    baseline: float = setting(
        0.45,
        "Baseline P*",
        "",
        gt=0,
        le=0.5,
        mend="For 45% give 0.45.",
        when=("gives", ("p_star",)),
    )
    combine: Literal["highest", "mean"] = setting(
        "highest",
        "Of the considerations' values, take",
        "",
        choices={"highest": "The highest", "mean": "The mean"},
        when=("gives", ("cv", "sigma")),
    )
    sets_rule: bool = setting(
        False,
        "This takes the place of the risk policy's P* or σ floor",
        "Otherwise a scorecard can only be a reason for more caution than the policy's.",
        when=("gives", ("p_star", "cv", "sigma")),
    )
    rows: list[Consideration] = setting([], "Considerations", "", max_length=MOST_ROWS)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        names = [row.name.casefold() for row in self.rows]
        if not names or len(set(names)) < len(names):
            raise SettingsError(
                {"rows": "Give one or more considerations, each with its own name."}
            )
        for row in self.rows:
            if problem := self._fault(row):
                raise SettingsError({"rows": f"“{row.name}”: {problem}"})
        return self

    def _fault(self, row: Consideration) -> str:
        values = [level.value for level in row.levels if level.value is not None]
        if len({level.name.casefold() for level in row.levels}) < len(row.levels):
            return "give each level its own name."
        if self.gives == "nothing":
            return "this card gives no number, so its levels take none." if values else ""
        if len(values) < len(row.levels):
            return "give each level its value, as in “Poor = 1.5”."
        if max(values) > _HIGHEST[self.gives]:
            hint = " For a CV of 60% give 0.6." if self.gives == "cv" else ""
            return f"a level's value can be at most {_HIGHEST[self.gives]}.{hint}"
        if self.gives == "p_star" and 0 < max(values) < 0.5:
            return "these are percentage points. To take P* from 0.45 to 0.40, give 5."
        return "" if self.gives == "p_star" or min(values) else "a CV or a σ must be above 0."

    def judge(self, title: str, marks: Mapping[str, Mark]) -> Judgement:
        """`marks` are by the name of each consideration. A complaint is under that name."""
        known, problems, rows = [row.name for row in self.rows], {}, []
        for name in marks.keys() - known:
            problems[name] = f"There is no such consideration. Use {listing(known, 'or')}."
        for row in self.rows:
            mark, values = marks.get(row.name), {level.name: level.value for level in row.levels}
            if mark is None or mark.level not in values:
                problems[row.name] = f"Choose {listing([f'“{name}”' for name in values], 'or')}."
            elif not (rationale := mark.rationale.strip()):
                problems[row.name] = "Say why it has this level."
            else:
                rated = {"level": mark.level, "value": values[mark.level], "rationale": rationale}
                rows.append(Rated(consideration=row.name, **rated))
        if problems:
            raise SettingsError(problems)
        outcome = self._outcome([row.value or 0 for row in rows])
        return Judgement(
            title=title, gives=self.gives, rows=rows, sets_rule=self.sets_rule, **outcome
        )

    def still_gives(self, judgement: Judgement) -> bool:
        """Whether the same levels would give the same P* or σ on the card as it is now."""
        if self.gives == judgement.gives == "nothing":
            return True
        marks = {
            r.consideration: Mark(level=r.level, rationale=r.rationale) for r in judgement.rows
        }
        try:
            again = self.judge(judgement.title, marks)
        except SettingsError:
            return False
        return (again.p_star, again.sigma) == (judgement.p_star, judgement.sigma)

    def _outcome(self, values: list[float]) -> dict[str, Any]:
        if self.gives == "nothing":
            return {}
        if self.gives == "p_star":
            p_star = round(self.baseline - sum(values) / 100, 10)
            working = f"{self.baseline:g}, less {sum(values):g} percentage points"
            if not 0 < p_star < 0.5:
                problem = f"These levels give a P* of {p_star:g}: {working}."
                raise SettingsError({"": f"{problem} Advice needs one above 0 and under 0.5."})
            return {"p_star": p_star, "working": working}
        value = max(values) if self.combine == "highest" else statistics.fmean(values)
        if self.gives == "sigma":
            return {"sigma": round(value, 4), "working": f"the {self.combine} of its levels"}
        working = f"the {self.combine} of its levels is a CV of {percent(value)}"
        return {"sigma": round(log_sd(value), 4), "working": working}


class Template(Record):
    title: str
    description: str
    card: Card


def _card(rows: Mapping[str, str], levels: Mapping[str, float | None], **more: Any) -> Card:
    own = [Level(name=name, value=value) for name, value in levels.items()]
    listed = [Consideration(name=name, guidance=text, levels=own) for name, text in rows.items()]
    return Card(rows=listed, **more)


_EXAMPLE = "Its numbers are an example, and no council's."
TEMPLATES = {
    "risk-table": Template(
        title="North Pacific risk table",
        description="Four concerns that may call for an ABC below the maximum. The three levels "
        "are those of the Alaska Fisheries Science Center's assessments of 2023.",
        card=_card(
            {
                "Assessment": "Doubts about the data, the model or its fit.",
                "Population": "Trends in the stock that the model may not carry forward.",
                "Ecosystem": "Changes in climate, prey or predators that bear on the stock.",
                "Fishery": "Signs from the fleet that disagree with the assessment.",
            },
            dict.fromkeys(
                ("Level 1: no concern", "Level 2: major concern", "Level 3: extreme concern")
            ),
        ),
    ),
    "ofl-cv": Template(
        title="OFL CV",
        description=f"The uncertainty of the OFL, from the quality of its assessment. {_EXAMPLE}",
        card=_card(
            {
                "Data": "How complete and precise the catches, surveys and ages are.",
                "Model": "How well the model fits, and whether other models agree with it.",
                "Retrospective pattern": "How much the estimates move as years are added.",
                "Recruitment": "How well the recruits in the projection are known.",
                "Past forecasts": "How near earlier projections came to what followed.",
            },
            {"Good": 0.6, "Fair": 1, "Poor": 1.5},
            gives="cv",
            combine="mean",
        ),
    ),
    "p-star-points": Template(
        title="P* points",
        description=f"A P* that falls with each doubt about the stock. {_EXAMPLE}",
        card=_card(
            {
                "Assessment": "How much the assessment can say about the stock.",
                "Uncertainty": "How much uncertainty the assessment leaves out.",
                "Status": "How near the stock is to overfishing or to being overfished.",
                "Vulnerability": "How easily the stock is depleted, as a PSA shows.",
            },
            {"No concern": 0, "Some concern": 2.5, "Much concern": 5, "Great concern": 7.5},
            gives="p_star",
        ),
    ),
}
