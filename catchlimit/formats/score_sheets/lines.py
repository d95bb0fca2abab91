"""Read each record of a view into a Line: one stock, in one sector, as one sheet gives it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from catchlimit.formats.score_sheets import headings, kinds, stated
from catchlimit.formats.score_sheets.headings import DETAILS, SUMMARY_ROWS, WEIGHT_ROWS, Match
from catchlimit.formats.score_sheets.view import View
from catchlimit.tables import Problems, amounts, footnotes, key, numerals
from catchlimit.vulnerability.analysis import Score, check_tier, check_value, completed, read_score
from catchlimit.vulnerability.frameworks import Attribute, Framework

_YES = {"true", "yes", "y", "t", "1", "x", "target", "targeted", "overfished", "rebuilding"}
_NO = {"false", "no", "n", "f", "0", "non_target", "nontarget", "not_target", "bycatch"}
_LONGEST = {"sector": 100, "source": 2000, "note": 2000, "framework": 1_000_000}


@dataclass
class Line:
    view: View
    record: int
    details: dict[str, Any] = field(default_factory=dict)  # by role
    scores: dict[str, Score] = field(default_factory=dict)  # by attribute
    weights: dict[str, float] = field(default_factory=dict)
    columns: dict[str, int] = field(default_factory=dict)  # by role, and by attribute for its score
    only_weights: bool = False
    results: dict[str, stated.Result] = field(default_factory=dict)

    def place(self, role: str) -> str:
        return self.view.place(self.record, self.columns.get(role, 0))


class LineReader:
    def __init__(
        self,
        framework: Framework,
        words: Mapping[str, float],
        problems: Problems,
        reverse: bool = False,
    ) -> None:
        """`reverse` exchanges 1 and 3 in productivity scores that are given as numbers."""
        self._reverse = reverse
        self._attributes, self._problems = framework.by_key(), problems
        self._words = {".".join(map(key, word.split(".", 1))): s for word, s in words.items()}
        self.warnings: list[str] = []
        self.unknown_words: dict[str, str] = {}  # "attribute.word", and how to ask about it

    def read(self, view: View, matches: list[Match]) -> list[Line]:
        used = {
            m.role: column for column, m in enumerate(matches) if m.attribute or m.role in DETAILS
        }
        by_attribute: dict[str, dict[str, int]] = {}
        for column in used.values():
            if name := matches[column].attribute:
                by_attribute.setdefault(name, {})[matches[column].field] = column
        firsts = {name: min(columns.values()) for name, columns in by_attribute.items()}
        weights = {
            name: weight
            for name, column in firsts.items()
            if (weight := headings.weight_in(view.headings[column])) is not None
        }
        lines, results = [], _results(view, matches)
        for record in range(len(view.records)):
            line = Line(
                view, record, weights=dict(weights), columns=firsts | used, results=results[record]
            )
            for role in used.keys() & DETAILS.keys():
                self._take(line.details, role, view, record, used[role], _detail, role)
            named = key(line.details.get("stock", ""))
            if named in SUMMARY_ROWS:
                self.warnings.append(f"{line.place('stock')} is a summary, and was left out.")
                continue
            line.only_weights = named in WEIGHT_ROWS or (
                "stock" not in used and view.stocks_are != "one"
            )
            for name, columns in by_attribute.items():
                self._read_attribute(line, self._attributes[name], columns, matches)
            lines.append(line)
        return lines

    def _take(
        self,
        into: dict[str, Any],
        name: str,
        view: View,
        record: int,
        column: int,
        read: Any,
        *more: Any,
    ) -> None:
        text = view.text(record, column)
        if name not in (*DETAILS, "source", "note") and key(text) not in ("c", "closed"):  # words
            text = "" if amounts.is_missing(text) else footnotes.split(text)[0]
        if not text or (numerals.is_missing(text) and name not in ("source", "note")):
            return
        try:
            into[name] = read(view, text, *more)
        except ValueError as error:
            self._problems.add(f"{view.place(record, column)}: “{text[:40]}” {error}.")

    def _read_attribute(
        self, line: Line, attribute: Attribute, columns: dict[str, int], matches: list[Match]
    ) -> None:
        found: dict[str, Any] = {}
        for name, column in columns.items():
            kind = (
                "weight" if line.only_weights and name in ("score", "value", "fraction") else name
            )
            more = (attribute, kind, matches[column].factor)
            self._take(found, kind, line.view, line.record, column, self._field, *more)
        if "weight" in found:
            line.weights[attribute.key] = found.pop("weight")
        lacking = [name for name in ("p1", "p2", "p3") if name not in found]
        if 0 < len(lacking) < 3:
            place = line.view.place(line.record, columns.get(lacking[0], min(columns.values())))
            self._problems.add(f"{place}: a chance is missing. Give all three, even if one is 0.")
        chances = [found.pop(f"p{n}", 0) for n in (1, 2, 3)]
        fields = self._turned(attribute, read_score(chances)) if any(chances) else {}
        for name in ("fraction", "value", "score"):
            fields |= found.pop(name, {})
        if "probabilities" in fields:
            fields.pop("score", None)
        if (fields or found) and not line.only_weights:
            line.scores[attribute.key] = completed(attribute, fields | found)

    def _field(self, view: View, text: str, attribute: Attribute, name: str, factor: float) -> Any:
        if name in ("source", "note"):
            return _text(text, name)
        if name in ("score", "value", "fraction") and re.match("[A-Za-z]", text):
            return {"score": self._word(attribute, text)}
        if name == "score":
            several = re.search(r"\d%?\s*[/|;]\s*[\d.]", text)
            score = (
                read_score(text) if several else _score(attribute, view.sheet.parse_number(text))
            )
            return self._turned(attribute, score)
        number = view.sheet.parse_number(text.removesuffix("%") if "%" in text else text)
        if name == "quality":
            return check_tier(number)
        if name in ("value", "fraction"):
            if "%" in text and attribute.unit != "%":
                raise ValueError(f"is a percentage, which {attribute.label} is not")
            factor = 100 if name == "fraction" and "%" not in text else factor
            # Rounded, so that 24 months falls on the break at 2 years and not beside it.
            scaled = number if factor == 1 else float(f"{factor * number:.12g}")
            return {"value": check_value(attribute, scaled)}
        if not 0 <= number <= (4 if name == "weight" else 1e9):
            raise ValueError(
                "must be a weight from 0 to 4" if name == "weight" else "must be 0 or more"
            )
        return number

    def _turned(self, attribute: Attribute, score: dict[str, Any]) -> dict[str, Any]:
        if not self._reverse or attribute.axis != "productivity":
            return score
        if "score" in score:
            return {"score": 4 - score["score"]}
        return {"probabilities": score["probabilities"][::-1]}

    def _word(self, attribute: Attribute, text: str) -> float:
        word = key(text)
        own = f"{attribute.key}.{word}"
        if score := self._words.get(own) or self._words.get(word) or attribute.words.get(word):
            return score
        self.unknown_words[own] = f"“{text[:40]}” for {attribute.label}"
        raise ValueError(
            f"is not a word known for {attribute.label}. Give a number, or say what it scores"
        )


def _results(view: View, matches: list[Match]) -> list[dict[str, stated.Result]]:
    """For each record, what the sheet worked out itself."""
    results: list[dict[str, stated.Result]] = [{} for _ in view.records]
    for column, heading in enumerate(view.headings):
        if not matches[column].how and (name := headings.result_of(heading)):
            numbers = [kinds.number_in(view, text) for text in view.cells(column)]
            slack = 0.011 if any(n and round(n, 1) != n for n in numbers) else 0.051
            for own, number in zip(results, numbers, strict=True):
                # Of a total and a mean, the one that can be an index is compared.
                if number is not None and (name not in own or own[name].number > 3 >= number):
                    own[name] = stated.Result(number, heading, slack)
    return results


def _score(attribute: Attribute, number: float) -> dict[str, Any]:
    try:
        return read_score(number)
    except ValueError as error:
        mend = "is not a score. Round a mean of scores to the nearest half"
        advice = mend if 1 < number < 3 else str(error)
        if attribute.bins and not attribute.score_aliases:
            advice += ". If the column holds raw values, say so, or end its heading with “raw”"
        raise ValueError(advice) from None


def _text(text: str, role: str) -> str:
    if len(text) > (longest := _LONGEST.get(role, 200)):
        raise ValueError(f"is longer than {longest:,} characters")
    return str(text)


def _detail(view: View, text: str, role: str) -> Any:
    if role in ("target", "overfished", "overfishing"):
        word = key(text)
        if word not in _YES | _NO and not word.endswith("rebuilding"):
            raise ValueError("must be yes or no")
        return word not in _NO
    if role == "landings" or role.endswith("_quality"):
        number, (low, high) = (
            view.sheet.parse_number(text),
            (0, 1e15) if role == "landings" else (1, 5),
        )
        if not low <= number <= high:
            raise ValueError("must be 0 or more" if role == "landings" else "must be from 1 to 5")
        return number
    return _text(
        " ".join(text.replace("_", " ").split()) if role == "scientific_name" else text, role
    )
