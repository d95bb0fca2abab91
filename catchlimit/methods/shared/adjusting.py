"""How a run's settings change its assessment before the method sees it.

The file's own OFL table is never changed. Its σ still applies, and an ABC above its OFL is still
flagged, because that is the OFL which was reviewed. The file's overfished threshold and rebuilding
target also stand.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

from catchlimit.display import listing, percent, quantity
from catchlimit.errors import SettingsError
from catchlimit.inputs.adjusted import Adjusted, changed
from catchlimit.inputs.assessment import Assessment, Proxy, Stated
from catchlimit.inputs.selfcheck import GRID_STEP
from catchlimit.populations import MAX_F, Population, equilibrium
from catchlimit.populations.equilibrium import ReferencePoint
from catchlimit.results import Result
from catchlimit.settings import Settings

Source = TypeVar("Source")

SAME_F = 0.01  # relative


class AdjustingSettings(Settings):
    def adjusted(self, assessment: Assessment) -> Assessment:
        """The assessment that the method runs on. With default settings it is the one given.

        An override calls `super().adjusted`: first to work on what the others have changed, or
        last to go before them. It uses `with_population` or `changed`, or raises SettingsError.
        """
        return assessment


def applied(source: Source, settings: Settings) -> Source | Assessment:
    if isinstance(source, Assessment) and isinstance(settings, AdjustingSettings):
        return settings.adjusted(source)
    return source


def as_stored(
    assessment: Assessment, declaration: type[Settings], values: Mapping[str, Any]
) -> Assessment:
    """As a stored run saw it. One that changed nothing need not pass today's validation."""
    chosen = any(
        values.get(name, info.default) != info.default
        for base in declaration.__mro__
        if issubclass(base, AdjustingSettings) and "adjusted" in vars(base)
        for name, info in base.model_fields.items()
    )
    if not chosen:
        return assessment
    return applied(assessment, declaration.parse(declaration.applicable(values)))


def noted(result: Result, source: object) -> Result:
    """With what was changed ahead of its other assumptions."""
    if not isinstance(source, Adjusted):
        return result
    return result.model_copy(update={"assumptions": [*source.changes, *result.assumptions]})


def with_population(
    assessment: Assessment, population: Population, sentence: str, field: str
) -> Assessment:
    """With other biology or fleets, and the limit and reference points that follow from them.

    `sentence` says what was changed, and `field` is the setting to blame if no limit is left.
    A limit that the file does not state is found later, from the new population.
    """
    old, stated = assessment.model, assessment.stated
    answers = _targets(stated, old, population) | _at_msy(stated, old, population, field)
    before = stated.f_limit or (None if stated.f_msy_on_edge else stated.f_msy)
    draws, limit_sentence = assessment.draws, " Reference points follow from the changed stock."
    if before:
        f, name = _limit(stated, before, old, population, field)
        answers |= {"f_limit": f, "f_limit_name": name}
        moves = [f"its limit, {name}, goes from {before:.4g} to {f:.4g}"]
        if stated.ssb_msy and answers.get("ssb_msy"):
            ends = (quantity(b, old.spawning_unit) for b in (stated.ssb_msy, answers["ssb_msy"]))
            moves.append(f"SSBmsy from {' to '.join(ends)}")
        limit_sentence = f" The assessment's reference points are recomputed: {listing(moves)}."
        if draws and draws.f_limit:
            scaled = [min(value * f / before, MAX_F) for value in draws.f_limit]
            draws = draws.model_copy(update={"f_limit": scaled})
    return changed(
        assessment,
        sentence + limit_sentence,
        population=population,
        stated=stated.model_copy(update=answers | {"first_year": None}),
        draws=draws,
    )


def _is_optimum(f: float, population: Population) -> bool:
    """Some files give a proxy the name of Fmsy, and some find it on a grid."""
    optimum = equilibrium.msy(population)
    return optimum is not None and abs(optimum.f - f) <= max(SAME_F * f, min(GRID_STEP, f / 20))


def _optimum(population: Population, field: str) -> ReferencePoint:
    optimum = equilibrium.msy(population)
    if not (optimum and optimum.f):
        problem = "With this change the stock has no Fmsy. Make a smaller change, or leave it out."
        raise SettingsError({field: problem})
    return optimum


def _at_spr(population: Population, spr: float, field: str) -> ReferencePoint:
    point = equilibrium.at_spr(population, spr)
    if not (point and point.f):
        problem = (
            f"With this change no F up to {MAX_F:g} leaves the {percent(spr)} SPR of the "
            "assessment's limit. Make a smaller change, or leave it out."
        )
        raise SettingsError({field: problem})
    return point


def _limit(
    stated: Stated, f: float, old: Population, new: Population, field: str
) -> tuple[float, str]:
    """What takes the place of the file's limit `f`, and its name."""
    if spr := stated.f_limit_spr:
        return _at_spr(new, spr / 100, field).f, f"F{spr:g}%"
    if stated.f_msy and abs(f / stated.f_msy - 1) <= SAME_F and _is_optimum(f, old):
        return _optimum(new, field).f, "Fmsy"
    spr = equilibrium.at_f(old, f).spr
    return _at_spr(new, spr, field).f, f"the F that keeps the file's SPR of {percent(spr, 1)}"


def _scaled(value: float | None, before: float, after: float) -> float | None:
    """A file's figure moves as ours does, which keeps its own convention for recruitment."""
    return value * after / before if value and before > 0 and after > 0 else None


def _at_msy(stated: Stated, old: Population, new: Population, field: str) -> dict[str, Any]:
    if not stated.f_msy or stated.f_msy_on_edge:
        return {}
    before = equilibrium.at_f(old, stated.f_msy)
    is_limit = abs((stated.f_limit or stated.f_msy) / stated.f_msy - 1) <= SAME_F
    if is_limit and stated.f_limit_spr:
        after = _at_spr(new, stated.f_limit_spr / 100, field)
    else:
        is_optimum = _is_optimum(stated.f_msy, old)
        found = equilibrium.msy(new) if is_optimum else equilibrium.at_spr(new, before.spr)
        if not (found and found.f):
            return {"f_msy": None, "msy": None, "ssb_msy": None}
        after = found
    return {
        "f_msy": after.f,
        "f_grid_max": None,
        "msy": _scaled(stated.msy, before.landings, after.landings),
        "ssb_msy": _scaled(stated.ssb_msy, before.spawning_biomass, after.spawning_biomass),
    }


def _proxy(proxy: Proxy, old: Population, new: Population) -> Proxy | None:
    if proxy.mean_recruits:
        old, new = (equilibrium.with_mean_recruits(p, proxy.mean_recruits) for p in (old, new))
    before, after = (equilibrium.at_spr(p, proxy.spr / 100) for p in (old, new))
    if not (before and after):
        return None
    biomass = _scaled(proxy.spawning_biomass, before.spawning_biomass, after.spawning_biomass)
    return proxy.model_copy(update={"spawning_biomass": biomass}) if biomass else None


def _targets(stated: Stated, old: Population, new: Population) -> dict[str, Any]:
    """The biomasses that are set by an SPR, or as a share of the unfished stock."""
    ratio = round(_scaled(1, old.unfished_biomass(), new.unfished_biomass()) or 1, 12)
    answers: dict[str, Any] = {
        "proxies": [found for proxy in stated.proxies if (found := _proxy(proxy, old, new))],
        "ssb_proxies": {name: ratio * value for name, value in stated.ssb_proxies.items()},
    }
    if stated.ssb_unfished_benchmark:  # the other is then the virgin stock, which is history
        answers["ssb_unfished_benchmark"] = ratio * stated.ssb_unfished_benchmark
    elif stated.ssb_unfished:
        answers["ssb_unfished"] = ratio * stated.ssb_unfished
    if slope := stated.sloped_limit:
        answers["sloped_limit"] = slope.model_copy(update={"target": ratio * slope.target})
    return answers
