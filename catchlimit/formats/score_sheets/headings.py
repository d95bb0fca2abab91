"""Work out what a column holds from its heading."""

import difflib
import re
from collections.abc import Callable, Container
from typing import NamedTuple

from catchlimit.formats.score_sheets.units import unqualified, without_unit
from catchlimit.tables import key, numerals
from catchlimit.vulnerability.frameworks import Framework

IGNORE = "ignore"
WEIGHT_ROWS = {"weight", "weights", "weighting", "attribute_weight", "attribute_weights"}
SUMMARY_ROWS = {"total", "totals", "sum", "mean", "average", "median"}

Known = Callable[[str], object]  # whether a heading is an attribute's

# Roles other than an attribute's, with their headings. An earlier heading wins over a later one.
DETAILS = {
    "stock": ("Stock name", "stock stock_name stocks common_name name species species_name taxon"),
    "scientific_name": (
        "Scientific name",
        "scientific_name latin_name scientific sci_name species",
    ),
    "genus": ("Genus, to go before the species", "genus"),
    "fishery": ("Fishery", "fishery fishery_name fmp fishery_management_plan"),
    "sector": ("Sector", "sector gear fleet gear_type"),
    "target": ("Target or not", "target is_target targeted target_stock"),
    "overfished": ("Overfished before", "overfished_before overfishing_history overfished"),
    "overfishing": ("Subject to overfishing before", "overfishing"),
    "landings": ("Landings of the sector", "landings average_landings mean_landings"),
    "productivity_quality": ("Quality index of productivity", "stated_productivity_quality dq_p"),
    "susceptibility_quality": (
        "Quality index of susceptibility",
        "stated_susceptibility_quality dq_s",
    ),
    "framework": ("CatchLimit's record of the framework", "catchlimit_framework"),
}
NEW_ATTRIBUTE = {
    "productivity": "A new productivity attribute",
    "susceptibility": "A new susceptibility attribute",
}
# What a column can hold of an attribute, and the words that say so before or after its name.
FIELDS = {
    "score": ("score", "score scores rank"),
    "value": ("raw value", "raw raw_value raw_values value values"),
    "fraction": ("raw value, as a fraction of 1", "fraction"),
    "quality": (
        "data quality",
        "data_quality_score data_quality_tier data_quality quality dq_score dq tier",
    ),
    "source": ("source", "source sources reference references ref"),
    "note": ("note", "note notes comment comments"),
    "weight": (
        "weight",
        "weight_score weight_factor weighting_factor weight weights weighting weightings wt wgt",
    ),
    **{f"p{n}": (f"chance of {n}", f"p{n}") for n in (1, 2, 3)},
}
FIELD_BY_WORD = {word: field for field, (_, words) in FIELDS.items() for word in words.split()}
# A bare W is a weight only beside an attribute: "Cod W" is a stock.
_ATTRIBUTE_FIELD_BY_WORD = FIELD_BY_WORD | {"w": "weight"}
# As in "Weight of fecundity" and "Fecundity score weight".
_LINKS = re.compile(r"^((of|for|the)_)+|(_(score|attribute))+$")
OWN_WEIGHT = re.compile(
    r"[(\[]\s*(?:weight|wt|w)\s*[=:]?\s*(\d+(?:[.,]\d+)?)\s*[)\]]", re.IGNORECASE
)
_RESULTS = {
    "productivity": "productivity productivity_risk prod p",
    "susceptibility": "susceptibility susceptibility_risk susc s",
    "vulnerability": "vulnerability vuln v psa risk psa_risk psa_vulnerability distance",
}
_RESULT_WORDS = {"score", "scores", "index", "value", "total", "overall", "weighted", "euclidean"}
# Results and row numbers, which are no loss to leave out.
EXPECTED_EXTRAS = re.compile(
    r"id|no|(p|s|v|productivity|susceptibility|vulnerability)(_.*)?|data_quality|lowest|highest"
)

# NOAA's PSA application saves its rows by number, in this order.
_NOAA_ORDER = {
    "productivity": "r max_age max_size k natural_mortality fecundity breeding_strategy "
    "recruitment_pattern age_at_maturity trophic_level",
    "susceptibility": "management_strategy areal_overlap geographic_concentration vertical_overlap "
    "spawner_biomass f_over_m seasonal_migrations schooling morphology survival_after_release "
    "desirability habitat_impact",
}


class Match(NamedTuple):
    role: str  # a key of DETAILS or NEW_ATTRIBUTE, "ignore", or "attribute" or "attribute.field"
    how: str  # by name, a close name, your choice, its place; "" if nothing matched
    factor: float = 1  # turns a raw value into its attribute's unit

    @property
    def attribute(self) -> str:
        name = self.role.partition(".")[0]
        return "" if self.role in (IGNORE, *DETAILS, *NEW_ATTRIBUTE) else name

    @property
    def field(self) -> str:
        return self.role.partition(".")[2]


UNMATCHED = Match(IGNORE, "")


def bare_keys(heading: str) -> list[str]:
    """A heading as it is, then without its brackets and numbering: "3. Max age (yr)" is max_age."""
    plain = re.sub(r"\(.{0,300}?\)|\[.{0,300}?\]|^\s*\d+[.)]\s", " ", heading)
    return [key(heading), key(plain), without_unit(key(plain))]


class Matcher:
    def __init__(self, framework: Framework) -> None:
        self.framework = framework
        self._names: dict[str, str] = {}
        if "patrick" in (framework.key, framework.based_on.lower()[:7]):
            for axis, order in _NOAA_ORDER.items():
                numbered = enumerate(order.split(), 1)
                known = framework.by_key()
                self._names |= {f"{axis}_attribute_{n}": k for n, k in numbered if k in known}
        for attribute in framework.attributes:
            names = [*attribute.aliases, *attribute.score_aliases, *bare_keys(attribute.label)]
            self._names |= dict.fromkeys(filter(None, names), attribute.key)
        self._names |= {attribute.key: attribute.key for attribute in framework.attributes}

    def exactly(self, heading: str) -> str | None:
        """The role of an attribute's column, if its heading leaves no doubt."""
        names = bare_keys(heading)
        whole, plain = map(unqualified, names[:2])
        return self._role(names) or self._role([whole, plain, without_unit(plain)])

    def _role(self, names: list[str]) -> str | None:
        whole = (self._names.get(name) for name in names)
        own_export = self._with_field(names[0], self.framework.by_key())
        parts = (self._with_field(name, self._names) for name in names)
        return self._names.get(names[0]) or own_export or next(filter(None, [*parts, *whole]), None)

    def _with_field(self, name: str, known: Container[str]) -> str | None:
        for word, field in _ATTRIBUTE_FIELD_BY_WORD.items():
            for rest in (name.removesuffix(f"_{word}"), name.removeprefix(f"{word}_")):
                if rest == name:
                    continue
                linked = rest if field in ("value", "fraction") else _LINKS.sub("", rest)
                for own in (rest, without_unit(rest), linked):
                    if own in known:
                        return f"{self._names[own]}.{field}"
        return None

    def closely(self, heading: str) -> str | None:
        """Allows for a slip of spelling, in a name long enough for that to be safe."""
        name, field = bare_keys(heading)[1], ""
        for word, kind in FIELD_BY_WORD.items():
            if not field and name.endswith(f"_{word}"):
                name, field = name.removesuffix(f"_{word}"), f".{kind}"
        words = [known for known in self._names if len(known) >= 8 and "_attribute_" not in known]
        near = difflib.get_close_matches(name, words, n=1, cutoff=0.88)
        return self._names[near[0]] + field if near else None

    def roles(self) -> dict[str, str]:
        """Every role that a column can end with, and its description."""
        roles = {IGNORE: "Leave out", **{role: label for role, (label, _) in DETAILS.items()}}
        roles |= NEW_ATTRIBUTE
        for attribute in self.framework.attributes:
            for field, (label, _) in FIELDS.items():
                raw = field == "value" or (field == "fraction" and attribute.unit == "%")
                if field not in ("value", "fraction") or (raw and attribute.bins):
                    unit = f" ({attribute.unit})" if field == "value" and attribute.unit else ""
                    roles[f"{attribute.key}.{field}"] = f"{attribute.label}: {label}{unit}"
        return roles

    def match(self, headings: list[str], chosen: dict[int, str]) -> list[Match]:
        """`chosen` holds the roles that the user gave, by position."""
        found = {index: Match(role, "your choice") for index, role in chosen.items()}

        def give(index: int, role: str | None, how: str) -> None:
            if role and index not in found:
                found[index] = Match(role, how)

        for index, heading in enumerate(headings):
            give(index, self._role(bare_keys(heading)), "by name")
            give(index, self.exactly(heading), "a close name")
        names = [bare_keys(heading)[1] for heading in headings]
        for role, (_, words) in DETAILS.items():
            free = (
                names.index(w) for w in words.split() if w in names and names.index(w) not in found
            )
            if role not in (match.role for match in found.values()):
                give(next(free, -1), role, "by name")
                found.pop(-1, None)
        for index, heading in enumerate(headings):
            near = self.closely(heading) if index not in found else None
            if near and near not in (match.role for match in found.values()):
                give(index, near, "a close name")
        # In "Max age, Quality, Max size, Quality", each Quality is of the column before it.
        bare = [_field_word(name) for name in names]
        for index, word in enumerate(bare):
            if word in _ATTRIBUTE_FIELD_BY_WORD and bare.count(word) > 1:
                owner = found.get(index + _side(bare, word, found), UNMATCHED).attribute
                give(index, owner and f"{owner}.{_ATTRIBUTE_FIELD_BY_WORD[word]}", "its place")
        return [found.get(index, UNMATCHED) for index in range(len(headings))]


def _field_word(name: str) -> str:
    """Without the number that R or a spreadsheet adds to a repeated heading: weight_2 is weight."""
    if name in FIELD_BY_WORD:
        return name
    return re.sub(r"^(attribute|score)_(?=[a-z])|(?<!\d)_?\d+$", "", name)


def _side(words: list[str], word: str, found: dict[int, Match]) -> int:
    """-1 if the columns with this heading follow their attributes, and 1 if they lead them."""
    first = words.index(word)
    leads = first and found.get(first - 1, UNMATCHED).role in DETAILS
    return 1 if leads and words[-1] != word else -1


def result_of(heading: str) -> str | None:
    """Which of its own results a sheet gives under this heading, such as "Mean P score"."""
    words = unqualified(bare_keys(heading)[1]).split("_")
    name = "_".join(word for word in words if word not in _RESULT_WORDS)
    return next((result for result, names in _RESULTS.items() if name in names.split()), None)


def weight_in(heading: str) -> float | None:
    """As in "Fecundity (weight 3)"."""
    weight = OWN_WEIGHT.search(heading)
    return float(weight[1].replace(",", ".")) if weight else None


def is_stock_heading(heading: str) -> bool:
    return bare_keys(heading)[1] in DETAILS["stock"][1].split()


def detail_of(heading: str) -> str | None:
    name = bare_keys(heading)[1]
    return next((role for role, (_, words) in DETAILS.items() if name in words.split()), None)


def field_of(heading: str) -> str | None:
    """What a column holds of each attribute, where its heading names no attribute."""
    if chance := re.search(r"^probability.*\(([123])\)$", heading.lower()):
        return f"p{chance[1]}"
    return FIELD_BY_WORD.get(bare_keys(heading)[1].removeprefix("attribute_"))


def is_unit_heading(heading: str) -> bool:
    return key(heading) in ("unit", "units")


def with_unit(heading: str, unit: str) -> str:
    return heading if numerals.is_missing(unit) else f"{heading} ({unit.strip('()[]')})"
