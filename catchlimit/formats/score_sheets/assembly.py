"""Join the lines of one or more sheets into one analysis for each fishery."""

import difflib
import itertools
from dataclasses import dataclass, field
from typing import Any

from catchlimit.display import listing
from catchlimit.formats.score_sheets.lines import Line
from catchlimit.formats.score_sheets.stated import Result
from catchlimit.records import with_nearest
from catchlimit.tables import Problems
from catchlimit.vulnerability.analysis import DEFAULT_WEIGHT, Sector, StockScores
from catchlimit.vulnerability.frameworks import AXES, Framework


def label_fisheries(lines: list[Line], problems: Problems) -> None:
    """Fill in a fishery that is named only once for its block of rows, wherever in the block.

    Copying labels downward would give a block's first rows to the fishery before it.
    """
    if not any("fishery" in line.details for line in lines):
        return
    for _, grouped in itertools.groupby(lines, key=lambda line: line.view.blocks[line.record]):
        block = [line for line in grouped if "stock" in line.details and not line.only_weights]
        labels = [line.details["fishery"] for line in block if "fishery" in line.details]
        current = labels[0] if len({label.casefold() for label in labels}) == 1 else None
        for line in block:
            current = line.details.get("fishery", current)
            if current is None:
                problems.add(
                    f"{line.place('fishery')} is empty, and its fishery is unclear. Fill it in."
                )
                break
            line.details["fishery"] = current


def align_fisheries(first: list[Line], second: list[Line]) -> list[str]:
    """Two sheets, each with one axis, may spell a fishery differently. Its stocks identify it."""

    def rosters(lines: list[Line]) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for line in lines:
            if not line.only_weights and "stock" in line.details:
                found.setdefault(line.details.get("fishery", ""), set()).add(
                    line.details["stock"].casefold()
                )
        return found

    ours, theirs = rosters(first), rosters(second)
    free, renamed = [name for name in ours if name not in theirs], {}
    for name in (name for name in theirs if name not in ours):
        fits = [own for own in free if ours[own] == theirs[name] or len(ours) == len(theirs) == 1]
        if fits:
            renamed[name] = max(
                fits, key=lambda own: difflib.SequenceMatcher(None, own, name).ratio()
            )
            free.remove(renamed[name])
    for line in second:
        name = line.details.get("fishery", "")
        line.details["fishery"] = renamed.get(name, name)
    return [
        f"“{old}” was taken to be the fishery “{new}”."
        for old, new in renamed.items()
        if old and new
    ]


@dataclass
class _Known:
    """Values, each with the line that first gave it."""

    problems: Problems
    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[str, Line] = field(default_factory=dict)
    results: dict[str, Result] = field(default_factory=dict)

    def learn(self, name: str, value: Any, line: Line, role: str, why: str) -> None:
        if value is None:
            return
        if self.values.setdefault(name, value) != value:
            earlier = self.lines[name].place(role)
            self.problems.add(
                f"{line.place(role)} differs from {earlier[0].lower()}{earlier[1:]}. {why}"
            )
        self.lines.setdefault(name, line)


@dataclass
class _Stock:
    name: str
    scientific_name: str
    shared: _Known
    sectors: dict[str, _Known] = field(default_factory=dict)
    axes: set[str] = field(default_factory=set)  # of the tables that list it


class Fishery:
    def __init__(self, name: str, framework: Framework, problems: Problems) -> None:
        self.name, self._problems = name, problems
        self._axis = {attribute.key: attribute.axis for attribute in framework.attributes}
        self._labels = {attribute.key: attribute.label for attribute in framework.attributes}
        self._scored: set[str] = set()
        self._stocks: dict[str, list[_Stock]] = {}
        self._sector_names: dict[str, str] = {}
        self._seen: dict[tuple[int, int, str], Line] = {}
        self._weights = _Known(problems)
        # Where each row of the results came in the files, and the name it had there.
        self.origins: dict[tuple[str, str, str], tuple[int, str]] = {}

    @property
    def weights(self) -> dict[str, float]:
        return self._weights.values

    def add_weights(self, line: Line) -> None:
        for name, weight in line.weights.items():
            role = name if line.only_weights else f"{name}.weight"
            self._weights.learn(
                name, weight, line, role, "A fishery's stocks all have the same weights."
            )

    def add(self, line: Line, position: int) -> None:
        details = line.details
        stock = self._stock(details)
        sector = self._sector_names.setdefault(
            details.get("sector", "").casefold(), details.get("sector", "")
        )
        earlier = self._seen.setdefault((id(line.view), id(stock), sector), line)
        if earlier is not line:
            self._problems.add(
                f"{line.place('stock')}: “{details['stock']}” repeats {earlier.place('stock')}. "
                "Remove one, or tell them apart by fishery, sector or species."
            )
            return
        self.add_weights(line)
        shared = "A stock's productivity and history are the same in every sector."
        history = [details[role] for role in ("overfished", "overfishing") if role in details]
        stock.shared.learn(
            ".overfished", any(history) if history else None, line, "overfished", shared
        )
        stock.shared.learn(
            ".quality", details.get("productivity_quality"), line, "productivity_quality", shared
        )
        # A sheet of productivity alone says nothing about which sectors there are.
        covered = line.scores if line.view.stocks_are == "long" else line.columns
        has_sector = "sector" in details or "susceptibility" in map(self._axis.get, covered)
        own = (
            stock.sectors.setdefault(sector, _Known(self._problems)) if has_sector else stock.shared
        )
        stock.axes.update(self._axis[name] for name in line.columns if name in self._axis)
        self._scored.update(line.scores)
        own.results |= line.results
        twice = "If these are different sectors, add a sector column."
        for role in ("target", "landings", "susceptibility_quality"):
            own.learn(f".{role}", details.get(role), line, role, twice)
        for name, score in line.scores.items():
            if self._axis[name] == "productivity":
                stock.shared.learn(name, score, line, name, shared)
            else:
                own.learn(name, score, line, name, twice)
        self.origins.setdefault(
            (stock.name, stock.scientific_name, sector), (position, details["stock"])
        )

    def _stock(self, details: dict[str, Any]) -> _Stock:
        species, genus = details.get("scientific_name", ""), details.get("genus", "")
        species = f"{genus} {species}".strip() if " " not in species else species
        namesakes = self._stocks.setdefault(details["stock"].casefold(), [])
        for stock in namesakes:
            unnamed = len(namesakes) == 1 and not (species and stock.scientific_name)
            if unnamed or stock.scientific_name.casefold() == species.casefold():
                stock.scientific_name = stock.scientific_name or species
                return stock
        namesakes.append(_Stock(details["stock"], species[:200], _Known(self._problems)))
        return namesakes[-1]

    def warnings(self) -> list[str]:
        unplaced = [
            stock.name
            for namesakes in self._stocks.values()
            for stock in namesakes
            if len(stock.sectors) > 1 and ".landings" in stock.shared.values
        ]
        names = listing(unplaced, most=3)
        warnings = [f"Landings with no sector are left out, for {names}."] if unplaced else []
        weighted = {self._axis[name] for name in self.weights}
        if lacking := [
            label
            for name, label in self._labels.items()
            if name in self._scored and name not in self.weights and self._axis[name] in weighted
        ]:
            warnings.append(
                f"The file gives weights, but none for {listing(lacking)}. "
                f"The default is {DEFAULT_WEIGHT:g}."
            )
        return warnings

    def unpaired(self) -> list[str]:
        """Warnings for the stocks that are in the tables of one axis, but not of the other."""
        alone: dict[str, list[str]] = {axis: [] for axis in AXES}
        for namesakes in self._stocks.values():
            for stock in (stock for stock in namesakes if len(stock.axes) == 1):
                species = f", {stock.scientific_name}" if len(namesakes) > 1 else ""
                alone[min(stock.axes)].append(stock.name + species)
        return [
            f"In “{self.name}”, these names have {axis} scores but match no name with {other} "
            f"scores: {with_nearest(alone[axis], alone[other])}."
            for axis, other in (AXES, AXES[::-1])
            if alone[axis]
        ]

    def results(self) -> list[dict[str, Result]]:
        """What the sheets state for each stock and sector, in the order of `stocks()`."""
        return [
            stock.shared.results | known.results
            for namesakes in self._stocks.values()
            for stock in namesakes
            for known in stock.sectors.values() or [stock.shared]
        ]

    def stocks(self) -> list[StockScores]:
        return [_finished(stock) for namesakes in self._stocks.values() for stock in namesakes]


def _finished(stock: _Stock) -> StockScores:
    def scores(known: _Known) -> dict[str, Any]:
        return {name: score for name, score in known.values.items() if not name.startswith(".")}

    shared = stock.shared.values
    only = shared if len(stock.sectors) < 2 else {}  # what can belong to one sector alone
    sectors = [
        Sector(
            name=name,
            landings=known.values.get(".landings", only.get(".landings")),
            is_target=known.values.get(".target", shared.get(".target")),
            scores=scores(known),
            stated_quality=known.values.get(
                ".susceptibility_quality", only.get(".susceptibility_quality")
            ),
        )
        for name, known in stock.sectors.items()
    ]
    return StockScores(
        name=stock.name,
        scientific_name=stock.scientific_name,
        overfished_before=shared.get(".overfished"),
        productivity=scores(stock.shared),
        stated_quality=shared.get(".quality"),
        sectors=sectors
        or [Sector(is_target=shared.get(".target"), landings=shared.get(".landings"))],
    )
