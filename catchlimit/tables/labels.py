"""The headings of the columns that say what a row is about: its year, stock, sector or unit."""

import functools
import re

from catchlimit.tables import footnotes, key

_WHOSE = r"([a-z]+_){0,3}"  # as in "FAO major fishing area" and "PacFIN species code"
_AS = r"(_?(name|code|id|type|group|description))?"
_FIELDS = {  # for each, the best heading first
    "year": [
        r"((fishing|calendar|catch|landings?|fish|crop|data|fishery|harvest|management|mgmt|spec"
        r"|spex|specification)_?)?(years?|yrs?|yyyy|ano|annee)(_of_(catch|landing))?|fy",
        r"(fishing_)?season|time|date",
    ],
    "period": [rf"{_WHOSE}(month|quarter|qtr|wave|week|seas)(_(no|number))?"],
    "alias": [
        rf"{_WHOSE}(scientific|sci|latin)_?name|itis",
        rf"{_WHOSE}(stock|species)_?(alpha_3_)?(id|code)",
    ],
    "stock": [
        r"(fish_|managed_)?stocks?(_?name)?(_(or_|and_)?(stock_)?(complex|sector|area))?",
        r"(species|spp?|taxon)(_(or_|and_)?(species_)?(common|complex|sector|stock))?(_?name)?"
        rf"|(asfis|fao|pacfin|agency)_species|{_WHOSE}species(_common)?_name",
        rf"{_WHOSE}common_?name|common|(ts_)?(nmfs|afs)(_?name)?",
        r"(species|stock)_?group(_?name)?|((stock|species)_)?complex(_name)?|management_unit|name",
    ],
    "sector": [
        rf"((fishing|fishery)_)?sector{_AS}",
        rf"((fishing|fmp|pacfin|agency|pacfin_group)_)?(fleet|gear|mode){_AS}",
    ],
    "area": [
        rf"((management|stock|regulatory)_|sub_?)?area{_AS}",
        rf"(sub_?)?region{_AS}|zone",
        rf"{_WHOSE}(fishing|reporting|fmp|nmfs|catch|stat\w*)_(sub_?)?area{_AS}",
        rf"(pacfin_(group_)?)?(state|port|country(_un)?|agency){_AS}",
    ],
    "unit": [r"((catch|weight|acl|limit)_?)?units?(_of_measure)?|uom"],
    "status": [r"(data_|estimate_)?status|standing|stage"],
}


@functools.lru_cache(maxsize=4096)
def field_of(heading: str) -> tuple[str, int]:
    """Which kind of label a column holds, or "", and how far down the list its heading is."""
    name = key(re.sub(r"\(.*\)", "", footnotes.split(heading[:300])[0]))
    for field, patterns in _FIELDS.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, name):
                return field, rank
    return "", 0


def is_year(heading: str) -> bool:
    return field_of(heading)[0] == "year"
