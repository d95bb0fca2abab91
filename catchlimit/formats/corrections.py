"""Correct the unit that a file states. The numbers stay as they are: only their label changes."""

import re
from typing import TYPE_CHECKING, Any, Literal

from catchlimit import units
from catchlimit.display import after_a_number
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.catches import UNIT_NOT_STATED
from catchlimit.settings import Settings, setting

if TYPE_CHECKING:
    CatchUnit = str
    Weight = str
else:
    CatchUnit = Literal["", *units.CATCH_UNITS]
    Weight = Literal["", *units.KILOGRAMS]

GROUP = "If the file's unit is wrong"


class UnitSettings(Settings):
    correct_unit: CatchUnit | None = setting(
        None,
        "Correct unit of catch",
        "The unit that the file's catches and OFL are really in. No number is converted.",
        group=GROUP,
        choices={"": "No correction"},
    )
    correct_spawning_unit: Weight | None = setting(
        None,
        "Correct unit of spawning biomass",
        "Spawning biomass that shares the catch's unit is corrected with it. Set this only if that "
        "would leave it wrong.",
        group=GROUP,
        choices={"": "No correction of its own"},
    )


def corrected(assessment: Assessment, settings: UnitSettings) -> Assessment:
    """In the units of `settings`, with a warning that says so. Unchanged if they are its own."""
    old_catch, old_spawning = assessment.catch_unit, assessment.spawning_unit
    catch = settings.correct_unit or old_catch
    spawning = _spawning_unit(assessment, catch, settings.correct_spawning_unit)
    if (catch, spawning) == (old_catch, old_spawning):
        return assessment
    renamed = {old_spawning: spawning, old_catch: catch}
    if old_spawning == old_catch and spawning != catch:
        # A check or a sentence does not record which of the two it is about.
        renamed[old_catch] = spawning if spawning == units.split(catch)[0] else UNIT_NOT_STATED
    renamed.pop("", None)

    document = assessment.model_dump()
    population = document["population"] or {}
    kinds = ("ofl", "biomass_and_limit", "catches", "survey", "members")
    parts = [document[name] or {} for name in kinds]
    for part in (population, *population.get("members", []), *parts):
        _rename(part, "catch_unit", {old_catch: catch})
        _rename(part, "spawning_unit", {old_spawning: spawning})
    for row in (*document["stated"]["checks"], *document["stated"]["twice"]):
        _rename(row, "unit", renamed)
        if "cause" in row:
            row["cause"] = _reworded(row["cause"], renamed)
    document["no_population_because"] = _reworded(assessment.no_population_because, renamed)
    document["warnings"] = [
        _notice(assessment, catch, spawning),
        *(_reworded(warning, renamed) for warning in assessment.warnings),
    ]
    return Assessment.parse(document)


def has_spawning_unit(assessment: Assessment) -> bool:
    """Whether it keeps one apart from its unit of catch."""
    part = assessment.population or assessment.ofl
    return bool(part and "spawning_unit" in type(part).model_fields and part.spawning_unit)


def _spawning_unit(assessment: Assessment, catch: str, given: str | None) -> str:
    old = assessment.spawning_unit
    if not has_spawning_unit(assessment):
        if given:
            problem = "This file has no spawning biomass with a unit of its own. Leave this out."
            raise SettingsError({"correct_spawning_unit": problem})
        return old and catch
    weight, of, whose = old.partition(" of ")  # as in "t of mature males"
    shares_unit = weight in (assessment.catch_unit, units.split(assessment.catch_unit)[0])
    if given:
        return f"{given}{of}{whose}" if shares_unit or weight in units.KILOGRAMS else given
    size = units.split(catch)[0]
    if shares_unit and size in units.KILOGRAMS and catch != assessment.catch_unit:
        return f"{size}{of}{whose}"
    return old


def _rename(part: dict[str, Any], key: str, renamed: dict[str, str]) -> None:
    if part.get(key) in renamed:
        part[key] = renamed[part[key]]


def _reworded(text: str, renamed: dict[str, str]) -> str:
    """With the amounts that a reader wrote into a sentence in their new units."""
    words = {after_a_number(old): after_a_number(new) for old, new in renamed.items()}
    longest_first = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    # "1000 t" is the name of a unit, and not an amount, which would be written "1,000 t".
    amounts = rf"(?<=\d )(?<!\b1000 )(?:{longest_first})(?!\w)"
    return re.sub(amounts, lambda unit: words[unit[0]], text) if words else text


def _notice(assessment: Assessment, catch: str, spawning: str) -> str:
    def change(subject: str, old: str, new: str) -> str:
        if old == new:
            return f"{subject} stays in {old}."
        read = "no unit" if old == UNIT_NOT_STATED else old
        return f"{subject} is taken to be in {new}, where the file was read as giving {read}."

    sentences = [change("Biomass" if assessment.survey else "Catch", assessment.catch_unit, catch)]
    if has_spawning_unit(assessment):
        sentences.append(change("Spawning biomass", assessment.spawning_unit, spawning))
    return f"The unit was corrected on import. {' '.join(sentences)} No number was converted."
