"""What a heading, a row's label or a title says about the numbers that it governs."""

import functools
import re
from dataclasses import dataclass, replace

from catchlimit.formats.catch_tables import labels
from catchlimit.tables import footnotes, key, unit_words, years
from catchlimit.tables.labels import field_of as shared_field
from catchlimit.tables.unit_words import Unit

LIMITS = ("ofl", "abc", "acl", "act")  # from the largest down
TAKEN = ("catch", "landings", "discards")
VAGUE = ("either", "quota")  # "ABC or ACL"; and a limit by any other name
OTHER = "other"  # surely none of these, such as "% of ACL"

_MEASURES = {  # in the order tried, so that an "annual catch limit" is no catch
    "ofl": r"ofls?|over ?fishing (?:limit|level)s?",
    "abc": r"abcs?|(?:acceptable|allowable) bio(?:logical)? catch(?:es)?",
    "acl": r"(?:sub )?acls?|annual catch limits?",
    "act": r"acts?|(?:annual )?catch targets?",
    "quota": r"tacs?|tals?|total allowable (?:catch|landings)|(?:catch |landings? )?quotas?|rhls?"
    r"|(?:(?:catch|harvest|landings?) )?limits?|harvest guidelines?|hgs?",
    "discards": r"(?:dead )?discard(?:s|ed)?(?: catch| mortality)?",
    "landings": r"landings?|(?:landed|retained)(?: catch)?|harvest",
    "catch": r"catch(?:es)?|removals?|total mortality",
}
_SECTORS = {
    "Non-commercial": r"non ?commercial",
    "Commercial": r"commercial|comm?",
    "Recreational": r"recreational|rec",
    "For-hire": r"for ?hire",
    "Non-trawl": r"non ?trawl",
    "Fixed gear": r"fixed gear",
    "Hook and line": r"hook (?:and )?line",
    **{word.title(): word for word in ("private", "charter", "headboat", "tribal", "trawl")},
    **{word.title(): word for word in ("longline", "gillnet", "subsistence", "research")},
}
_STANDINGS = {
    "adopted": r"adopted|final|approved|implemented",
    "projected": r"project(?:ed|ions?)|forecasts?|predicted|expected|assumed",
    "proposed": r"proposed|recommended|draft",
    "superseded": r"superseded|original|initial",
    "preliminary": r"prelim(?:inary)?|provisional|partial|to date|ytd",
}
_NEVER = (
    r"percent(?:age)?|pct|perc|prop(?:ortion)?|buffer|fraction|ratio|share|rate|attainment|used"
    r"|overages?|underages?|over|under|diff(?:erence)?|change|remaining|balance|exceed(?:ed|s)?"
    r"|max(?:imum)?|min(?:imum)?|f|cv|pse|se|sd|sigma|probability|lower|upper|index|biomass"
    r"|average|avg|mean|cumulative|previous|prior|minus|per|vs|payback|carry ?over|reduction"
    r"|link|url|date|status|source|notes?|comments?|basis|type|id|run|rule|method|quality"
    r"|trip|bag|size|price|revenue|usd|dollars|live(?= discard)|releases?"
)
_FILLER = (
    r"(?:fishing|calendar) years?|in|of|and|or|the|by|for|annual|totals?|tot|overall|stock"
    r"|(?:gulf|coast|state)?wide"
    r"|fishery|sector|values?|val|amounts?|quantity|weight|wt|estimated?|reported|observed|actual"
    r"|realized|units?|years?|fy|cy|specifications?|specs?|table|sheet ?\d*|data|all|combined"
)
_DATED = re.compile(r"\d{4}")
_YEAR = re.compile(r"(?<![\d.,])(?:19|20)\d\d(?: ?[-/–—] ?(?:\d{4}|\d\d))?(?![\d,])")


@dataclass(frozen=True)
class Meaning:
    measures: tuple[str, ...] = ()  # two for "ABC = ACL"
    years: tuple[str, ...] = ()  # as written
    sector: str = ""
    standing: str = ""  # a key of _STANDINGS
    unit: Unit = Unit()  # noqa: RUF009
    rest: str = ""  # the words that were not understood
    marks: tuple[str, ...] = ()  # of footnotes

    @property
    def measured(self) -> bool:
        return bool(self.measures) and OTHER not in self.measures

    def under(self, wider: "Meaning") -> "Meaning":
        """With what a heading above it adds."""
        measures = self.measures or wider.measures
        if self.measures and wider.measures and self.measures != wider.measures:
            narrows = wider.measures[0] in VAGUE or {*measures, *wider.measures} <= {*TAKEN}
            measures = measures if narrows else (OTHER,)
        return Meaning(
            measures,
            tuple(dict.fromkeys(wider.years + self.years)),
            " ".join(dict.fromkeys(filter(None, [wider.sector, self.sector]))),
            self.standing or wider.standing,
            self.unit.within(wider.unit),
            f"{wider.rest} {self.rest}".strip(),
            wider.marks + self.marks,
        )


@functools.lru_cache(maxsize=4096)
def meaning(label: str) -> Meaning:
    text, mark = footnotes.split(label[:300])
    if years.is_date(text):  # under "Catch", the day up to which it was counted
        is_whole = re.search(r"-12-31|^12/31/", text)
        return Meaning(
            years=tuple(_DATED.findall(text)), standing="" if is_whole else "preliminary"
        )
    if years.year(text):
        return Meaning(years=(text,), marks=(mark,) * bool(mark))
    written = tuple(_YEAR.findall(text))
    text = _YEAR.sub(" ", text).replace("(#)", "(fish)")
    if glued := re.fullmatch(r"(.*(?:OFL|ABC|ACL|ACT|TAC|[Cc]atch|\)))(\d)", text):
        text, mark = glued[1], glued[2]  # a superscript that has lost its height
    # "ABC (P* = 0.45)" and "ACL (landings)" are limits, whatever else the brackets hold.
    aside = re.search(r"(?i)(?<=\w) ?\(([^()]*(?:= ?0?\.\d|\d%)[^()]*|landings|catch)\)", text)
    if aside and meaning(text.replace(aside[0], " ")).measured:
        text = text.replace(aside[0], " ")
    else:
        aside = None
    unit, rest = unit_words.take(text)
    rest = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?i)harvest[ _](?=spec)", "", rest)))

    def cut(pattern: str) -> bool:
        nonlocal rest
        rest, count = re.subn(rf"(?i)\b(?:{pattern})\b", "", rest)
        return count > 0

    live = re.search(r"(?i)\blive[ _]discard", text)
    found = [name for name, pattern in _MEASURES.items() if cut(pattern)]
    sectors = [name for name, pattern in _SECTORS.items() if cut(pattern)]
    standings = [name for name, pattern in _STANDINGS.items() if cut(pattern)]
    other = live or re.search(rf"(?i)\b(?:{_NEVER})\b", rest) or re.search(r"[%$]", text)
    cut(_FILLER)
    return Meaning(
        (OTHER,) if other else _settle(found, text),
        written,
        " ".join(sectors),
        standings[-1] if standings else "",
        unit,
        " ".join([*rest.split(), *([aside[1]] if aside else [])]),
        (mark,) * bool(mark),
    )


def _settle(found: list[str], text: str) -> tuple[str, ...]:
    named = set(found)
    if len(named) < 2:
        return tuple(found)
    if named <= {*LIMITS} and "=" in text:
        return tuple(found)
    if named == {"catch", "landings"} and not re.search(r"(?i)ratio|[-−:]", text):
        return ("catch",)  # whichever the stock's limit counts
    if named <= {*TAKEN} and "/" not in text:
        whole = re.search(r"(?i)\+|&|\b(and|plus|with|incl\w*)\b", text) and "discards" in named
        return ("catch",) if whole else (OTHER,)
    # With a TAC or an OFL, a slash is more often a ratio than a choice.
    choice = re.search(r"(?i)[ _]or[ _]", text) or named in ({"abc", "acl"}, {"acl", "act"})
    choice = choice or (named == {"acl", "quota"} and "quota" in text.lower())
    return ("either",) if choice and not named & {*TAKEN} and " - " not in text else (OTHER,)


def of_title(line: str) -> Meaning:
    """Prose, in which a date is no fishing year and several sectors or measures name none."""
    dated = r"(?i)\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? (\d\d?,? )?\d{4}"
    line = re.sub(
        rf"{dated}|(?<!\d)\d+[-/.]\d+[-/.]\d+|https?://\S+|^(?:table|tab) ?[\w-]*\d\w*", "", line
    )
    said = meaning(line)
    return replace(
        said,
        measures=said.measures if said.measured else (),
        sector=said.sector if said.sector in ("Commercial", "Recreational") else "",
        standing=said.standing if said.standing in ("projected", "proposed") else "",
        marks=(),
    )


def field_of(heading: str) -> tuple[str, int]:
    """Which kind of label a column holds, or "", and how far down the list its heading is."""
    field, rank = shared_field(heading)
    is_used = field not in ("alias", "period") and key(heading) != "date"
    return (field, rank) if is_used else ("", 0)


def is_value(heading: str) -> bool:
    return bool(re.match(r"(spec\w*_)?(val|values?|amount|quantity|weight)(_|$)", key(heading)))


def is_total(label: str) -> bool:
    return labels.is_total(label) or key(label) in ("stock", "whole_stock", "stock_wide")


def is_summary(label: str) -> bool:
    pattern = r"(grand_|sub_?)?totals?|sum|(\w+_)?(average|avg|mean|median)(_\d\w*)?"
    return bool(re.fullmatch(pattern, key(label)))


def sector_name(label: str) -> str:
    """As the file writes it, except that "rec" is Recreational and "Total" the whole stock."""
    if is_total(label):
        return ""
    usual = (name for name, words in _SECTORS.items() if re.fullmatch(words, key(label)))
    return next(usual, label)


def split_sector(label: str) -> tuple[str, str]:
    """ "Scup Recreational" is a stock and a sector."""
    word, gap = r"\(?((?:non-?)?commercial|recreational|comm|rec)\.?\)?", r"[-–—\s,:/_]{1,20}"
    if after := re.fullmatch(rf"(?i)(.{{1,300}}?){gap}{word}", label):
        return after[1], meaning(after[2]).sector
    if before := re.fullmatch(rf"(?i){word}(?:{gap}(.+))?", label):
        return before[2] or "", meaning(before[1]).sector
    return label, ""
