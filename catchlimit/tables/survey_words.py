"""The words that tell a survey from a catch, which tables of either may be mistaken for."""

import functools
import re
from typing import NamedTuple

from catchlimit.tables import numerals, unit_words
from catchlimit.tables.by_year import Table

_PER_EFFORT = re.compile(
    r"(?i)\b(cpue|wcpue|lpue|rpw|rpn|density|catch rates?|relative|kgkm|kgha|stratified mean)\b"
    r"|(/ ?|\bper |\b(kg|number|no) )"
    r"(\d+ ?)?(tows?|hauls?|sets?|hooks?|skates?|traps?|pots?|hours?|hr|ha|km|nm|m ?2|unit)\b"
)
_SURVEY = re.compile(
    r"(?i)\b(surveys?|srv|biomass|biom|abundance|index|indices|lagged|swept|hauls|tows)\b"
)
_HINT = re.compile(
    r"(?i)\b(strat(a|um)|cvs?|se|sd|stderr|std|standard (error|deviation)|var|variance"
    r"|[lu]c[il]|lwr|upr|ci|confidence|model)\b"
)
_CATCH = re.compile(
    r"(?i)\b((by|tot)?catch(es)?(?! count)|landings?|landed|discards?|discarded|removals?|retained"
    r"|harvest(ed)?|captures?|commercial|recreational|mrip|mrfss|charter|headboat|yield"
    r"|kept|release[ds]?|b1|b2|(ct|cat|land|disc|comm|rec)(?! [a-z]{4}))\b"
)
_GEAR = re.compile(r"(?i)(trawl|longline|handline|gillnet|seine|dredge|pots?|traps?)( ?\(.*\))?")
_SEASON = re.compile(r"(?i)\b(spring|spr|summer|autumn|fall|winter)\b")


def is_per_effort(text: str) -> bool:
    return bool(_PER_EFFORT.search(unit_words.spaced(text)))


def names_a_survey(text: str) -> bool:
    return is_per_effort(text) or bool(_SURVEY.search(unit_words.spaced(text)))


@functools.lru_cache(maxsize=4096)
def names_a_catch(text: str) -> bool:
    """A catch per tow is none."""
    return bool(_CATCH.search(unit_words.spaced(text))) and not is_per_effort(text)


def season_of(text: str) -> str:
    season = match[0].lower() if (match := _SEASON.search(unit_words.spaced(text))) else ""
    return {"fall": "autumn", "spr": "spring"}.get(season, season)


def is_lagged(text: str) -> bool:
    """Whether an autumn series says that it already stands beside the next spring."""
    words = r"(?i)\b(lag(ged)?\d?|prev(ious)?|prior|shifted)\b|\b(t|y|year) ?[-−] ?1\b"
    return bool(re.search(words, unit_words.spaced(text)))


class Signs(NamedTuple):
    """A heading, label or title of each sort, or ""."""

    survey: str
    hint: str  # strata, seasons, a model or a measure of error, which a catch may have too
    catch: str


def signs(table: Table) -> Signs:
    rows = (table.sheet.rows[row][:200] for row in table.headings + table.body[:300])
    cells = dict.fromkeys(text[:300] for row in rows for text in row if text)
    texts = [text for text in cells if not numerals.looks_numeric(text)][:1000]
    texts += [text[:300] for text in (*table.title[:20], table.sheet.name)]
    headings = [text[:300] for row in table.headings for text in table.sheet.rows[row][:200]]
    hints = (text for text in headings if _HINT.search(unit_words.spaced(text)) or season_of(text))
    survey, hint = next(filter(names_a_survey, texts), ""), next(hints, "")
    # A gear's name stands for its catch, beside a column that is plainly the index.
    gears = filter(_GEAR.fullmatch, headings if survey in headings and not hint else [])
    return Signs(survey, hint, next(filter(names_a_catch, texts), "") or next(gears, ""))
