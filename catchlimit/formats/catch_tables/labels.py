"""What the words of a heading, or of a row's labels, say about the numbers under them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from catchlimit.tables import amounts, key, unit_words
from catchlimit.tables.labels import field_of as shared_field
from catchlimit.tables.labels import is_year
from catchlimit.tables.unit_words import Unit

Kind = Literal["catch", "landings", "discards"]
# "named" has a word for catch, "sector" only a fleet's name; "other" is surely not a catch.
Role = Literal["named", "sector", "unknown", "live", "other"]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_CATCH = _words("catch catches removals removal ct cat captures capture totcatch")
_LANDINGS = _words("landings landing landed land harvest harvested retained kept")
_DISCARDS = _words("discards discard discarded disc disch")
_RELEASES = _words("releases release released")
_KINDS = _CATCH | _LANDINGS | _DISCARDS | _RELEASES | {"b2"}
_DEAD = _words("dead mortality mortalities mort killed")
_LIVE = _words("live alive")
_TOTAL = _words("total totals tot subtotal sum all combined overall grand coastwide")
_FILLER = _words(
    "in of and the by annual value values amount quantity weight wt estimated estimate est "
    "reported observed obs unit units data with rates applied"
)
_GROUPS = _words("sectors fleets gears areas states modes fisheries species stocks regions")
_SECTORS = _words(
    "commercial comm com recreational rec sport charter headboat private shore hire tribal treaty "
    "subsistence research foreign domestic trawl trawls nontrawl longline handline hook hkl line "
    "lines pot pots trap traps gillnet net nets seine dredge troll jig dive diving spear fixed "
    "gear fleet fishery sector bycatch incidental directed artisanal other others mrip mrfss "
    "north south east west northern southern eastern western central inshore offshore gulf "
    "ak wa or ca hi tx la ms al fl ga sc nc va md de nj ny ri ma nh me pr alaska washington oregon "
    "california hawaii texas louisiana mississippi alabama florida georgia carolina virginia "
    "maryland delaware jersey york connecticut rhode massachusetts hampshire maine canada mexico"
)
_NEVER = _words(
    "index indices cpue lpue effort cv pse stdev sigma variance price revenue dollars dollar usd "
    "acl abc ofl tac quota limit allocation percent pct percentage proportion rate ratio per "
    "cumulative cum overage underage predicted fitted ssb recruits recruitment depletion fmort "
    "mean average avg msy allowable acceptable ppp exvessel forecast fore projected assumed"
)
_NEVER_IN_HEADING = _words(
    "se sd ci lci uci lower upper error act target share log ln id tsn month quarter wave week "
    "day days trips vessels permits hours anglers length age min max year yr change difference "
    "confidence contribution imputed flag does significantly seas period"
)
_UNLESS_CATCH = _words(
    "biomass abundance survey f m temperature sst exploitation code samples season seas vessel "
    "boats licenses size model"
)

_OWN_FIELDS = {  # besides those that every table has
    "sector": r"(fishery|collection)(_?(name|type|code|id|group))?",
    "kind": r"kind|type|category|fate|metric|variable|parameter|measure|series"
    r"|(catch_?)?disposition(_\w+)?|catch_?(type|kind|category)"
    r"|(retained|landed|kept)_(or_)?(discarded|discards?|released)",
    "note": r"(data_)?(notes?|comments?|remarks?|sources?|(\w+_)?flags?|symbols?|confidentiality"
    r"|tsn|references?|footnotes?|version)",
}
KIND_CODES = {"r": "retained", "l": "landings", "k": "kept", "d": "discards"}


def field_of(heading: str) -> str:
    """What a column of labels holds, or "" if its heading does not say."""
    shared = shared_field(heading)[0]
    if shared not in ("", "year"):
        return {"area": "sector", "status": "note"}.get(shared, shared)
    own = (name for name, words in _OWN_FIELDS.items() if re.fullmatch(words, key(heading)))
    return next(own, "")


@dataclass
class Meaning:
    stock: str = ""
    sector: list[str] = field(default_factory=list)  # its words
    kind: Kind | None = None  # None where no word says
    role: Role = "unknown"
    total: bool = False
    dead: bool = False
    thrown_back: bool = False  # it includes discards
    placed: bool = False  # surely a sector: by a familiar word, or a column that says so
    unit: Unit = field(default_factory=Unit)


def interpret(labels: Iterable[tuple[str, str]]) -> Meaning:
    """From (field, text) pairs, where the field of a heading is ""."""
    meaning, seen, other, placed = Meaning(), set[str](), False, False
    of_measure: set[str] = set()  # the words that are not a sector's name
    for name, text in labels:
        if name == "unit":
            if not amounts.is_missing(text):
                meaning.unit = unit_words.of_cell(text).within(meaning.unit)
                other |= bool(re.search(r"(?i)[%$]|(/| per )(?!y)|percent|dollars|usd", text))
            continue
        unit, rest = (Unit(), text) if name == "stock" else unit_words.take(text)
        if name == "sector" and "(" not in text:  # a gear or an area may be "Pound", "MT" or "T"
            unit, rest = Unit(), unit_words.spaced(text)
        words = re.findall(r"[^\W_]+", re.sub(r"(?i)\bnon[- ]", "non", rest))
        lower = {word.lower() for word in words}
        total = bool(lower & _TOTAL) and not lower & {"other", "others"}
        if name == "stock":
            pooled = total and lower <= _TOTAL | _GROUPS
            meaning.stock, meaning.total = "" if pooled else text, meaning.total or pooled
            continue
        meaning.unit, meaning.total = unit.within(meaning.unit), meaning.total or total
        other |= bool(lower & _NEVER or re.search(r"[%$]", text))
        if name == "sector":
            placed = True
        else:
            of_measure |= lower
            other |= bool(lower & _NEVER_IN_HEADING and not is_year(text))
            other |= bool(re.search(r"(?i)(catch|kg|lbs?|\bt|mt|fish) ?/ ?(?!y)[a-z\d]", text))
        seen |= lower
        said = _CATCH | _LANDINGS | _DISCARDS | _FILLER | _DEAD
        said |= _TOTAL | _GROUPS if total else frozenset()
        if {"a", "b1"} <= lower:  # MRIP's codes for the whole harvest
            said |= {"a", "b1", "b2"}
        meaning.sector += [word for word in words if word.lower() not in said]
    other |= not seen & _KINDS and bool(of_measure & _UNLESS_CATCH)
    _settle(meaning, seen, other, placed)
    return meaning


def _settle(meaning: Meaning, seen: set[str], other: bool, placed: bool) -> None:
    thrown_back = bool(seen & (_DISCARDS | _RELEASES)) or {"b", "2"} <= seen or "b2" in seen
    meaning.dead, meaning.placed = bool(seen & _DEAD), placed or bool(seen & _SECTORS)
    meaning.thrown_back = thrown_back
    if thrown_back and (seen & _LANDINGS or "b1" in seen):
        meaning.kind = "catch"
    elif thrown_back:
        meaning.kind = "discards"
    elif seen & _LANDINGS:
        meaning.kind = "landings"
    elif seen & _CATCH:
        meaning.kind = "catch"
    alive = seen & (_LIVE | _RELEASES | {"b2"}) and not meaning.dead
    if other or (not meaning.kind and not placed and "mortality" in seen):
        meaning.role = "other"
    elif thrown_back and (alive or seen & _LIVE):
        meaning.role = "live"
    elif meaning.kind:
        meaning.role = "named"
    elif meaning.placed or meaning.total or (meaning.unit.base and not meaning.sector):
        meaning.role = "sector"
    if meaning.role == "named" and meaning.kind == "discards":
        meaning.sector = [word for word in meaning.sector if word.lower() not in _RELEASES]


def is_kind(text: str) -> bool:
    return interpret([("kind", text)]).kind is not None


def is_total(text: str) -> bool:
    meaning = interpret([("", text)])
    return meaning.total and not meaning.sector
