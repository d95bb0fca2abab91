"""The area that each stratum lies in: as the user says, or else as its name suggests."""

import re
from collections import Counter
from collections.abc import Sequence

from catchlimit.errors import SettingsError
from catchlimit.inputs.survey import SurveySeries
from catchlimit.records import suggest
from catchlimit.settings import Settings, named_values, setting
from catchlimit.tables import survey_words

GROUP = "For a survey"
_RANGE = r"(?:\d+ ?(?:m|fm)? ?(?:[-–_]|to) ?\d+|[<>≤≥]=? ?\d+|\d+ ?\+)"
_DEPTH = re.compile(
    rf"(?i)(?:\bdepths? )?(?:{_RANGE}|\d+) ?(?:m|fm|met(?:er|re)s|fathoms)\b\+?"
    r"|(?<![a-z])(?:shallow|deep)(?![a-z])"
)


class AreaSettings(Settings):
    stratum_areas: str = setting(
        "",
        "Areas of the strata",
        "Only where those shown are wrong. One to a line, as in “Shumagin = Western”.",
        max_length=50_000,
        group=GROUP,
    )


def _tidy(name: str) -> str:
    return " ".join(re.sub(r"[(\[]\W*[)\]]", " ", name).split()).strip(" _,;:./-–")


def from_names(strata: Sequence[str]) -> dict[str, str]:
    """A name less its depths. A range with no unit is a depth if several strata have it."""
    ranges = Counter(text for name in set(strata) for text in set(re.findall(_RANGE, name)))
    has_bare_depths = any(count > 1 for count in ranges.values())
    areas = {}
    for name in strata:
        rest = _DEPTH.sub(" ", name)
        rest = re.sub(_RANGE, " ", rest) if has_bare_depths else rest
        areas[name] = "" if survey_words.season_of(name) else name if rest == name else _tidy(rest)
    if any(areas.values()):
        return {name: area or name for name, area in areas.items()}
    return areas


def placed(series: Sequence[SurveySeries], stratum_areas: str) -> list[SurveySeries]:
    """Each with its area. The user may name a stratum, or a whole area as it was read."""
    guessed = from_names([one.stratum for one in series])
    areas = [one.area or guessed[one.stratum] for one in series]
    chosen: dict[str, str] = {}
    known = [name for name in dict.fromkeys([*guessed, *areas]) if name]
    for name, area in named_values(stratum_areas, "stratum_areas", "Shumagin = Western").items():
        if name.casefold() not in map(str.casefold, known):
            mend = suggest(name, known[:30]) or "This survey has no strata. Leave this empty."
            raise SettingsError({"stratum_areas": f"There is no stratum “{name}”. {mend}"})
        chosen[name.casefold()] = area[:200]
    areas = [
        chosen.get(one.stratum.casefold()) or chosen.get(area.casefold(), area)
        for one, area in zip(series, areas, strict=True)
    ]
    spellings = {area.casefold(): area for area in reversed(areas)}
    if any(areas):
        areas = [spellings[a.casefold()] or one.name for one, a in zip(series, areas, strict=True)]
    return [one.model_copy(update={"area": area}) for one, area in zip(series, areas, strict=True)]
