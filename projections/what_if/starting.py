"""Where a what-if starts: the input, the method, and the settings that its dials then change."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.http import Http404

from catchlimit import methods
from catchlimit.errors import InputError, SettingsError
from catchlimit.methods import Method
from catchlimit.methods.shared.dials import Dial, Exploring
from catchlimit.overviews.what_if import AdoptedLimits
from catchlimit.settings import hints
from projections import actions, suggestions
from projections.models import Run
from projections.what_if import computing
from stocks.models import Assessment, Stock
from stocks.web.pages import is_id

ORIGIN = ("input", "method", "run", "policy")  # the parts of an address that name a start
# The app that keeps advice adds itself to both: the run behind it, and the limits that stand.
ADOPTED_RUN: list[Callable[[Stock], int | None]] = []
ADOPTED_LIMITS: list[Callable[[Stock], AdoptedLimits]] = []


class NothingToExplore(InputError):
    """The stock has no input on which a method with dials can run."""


def _runs(stock: Stock) -> Any:
    heavy = ("inputs", "result", "assessment__data", "assessment__import_check")
    return stock.runs.select_related("assessment").defer(*heavy)


def _in_use(method: Method, settings: Mapping[str, Any]) -> list[Dial]:
    if not (exploring := method.exploring):
        return []
    given = dict.fromkeys(dial.setting for dial in exploring.dials) | {**settings}
    used = method.settings.applicable(given | {**exploring.settings})
    return [dial for dial in exploring.dials if dial.setting in used]


def _can_open(method: Method, version: Assessment, run: Run | None) -> bool:
    """A method with settings that have no default needs a run of its own to start from."""
    if not method.exploring or method.why_not(computing.contents(version)):
        return False
    if run and run.method == method.name:
        return bool(_in_use(method, run.settings))
    try:
        method.settings.parse({})
    except SettingsError:
        return False
    return True


@dataclass
class Start:
    stock: Stock
    version: Assessment
    method: Method
    run: Run | None = None
    by_policy: bool = False  # the policy's P* and σ take the place of the run's

    @property
    def exploring(self) -> Exploring:
        assert self.method.exploring
        return self.method.exploring

    @property
    def origin(self) -> dict[str, object]:
        named: dict[str, object] = {"input": self.version.pk, "method": self.method.name}
        if self.run:
            named |= {"run": self.run.pk} | ({"policy": 1} if self.by_policy else {})
        return named

    @property
    def follows_run(self) -> bool:
        """It sets the ABC in the same way as its run."""
        own = self.run.settings if self.run and self.run.method == self.method.name else None
        fields, wanted = self.method.settings.model_fields, self.exploring.settings.items()
        return own is not None and all(own.get(k, fields[k].default) == v for k, v in wanted)

    @cached_property
    def others(self) -> dict[str, Assessment]:
        if self.run and self.run.method == self.method.name:
            return self.run.other_versions()
        versions = self.stock.assessments.listed().filter(is_alternative=False)
        usual = (role for role in self.method.roles if role.needed or role.usual)
        newest = {role.name: versions.filter(kind__in=role.kinds).first() for role in usual}
        return {name: version for name, version in newest.items() if version}

    @cached_property
    def _carried(self) -> dict[str, Any]:
        """Between methods, only what both take from one declaration means the same."""
        if not self.run:
            return {}
        own, theirs = self.method.settings, methods.get(self.run.method).settings
        common = set(own.__mro__) & set(theirs.__mro__)
        shared = {name for base in common for name in getattr(base, "__pydantic_fields__", ())}
        unused = self.method.unused(computing.contents(self.version))
        is_moved = self.run.assessment_id != self.version.pk
        return {
            name: value
            for name, value in actions.settings_to_copy(self.run).items()
            if value is not None
            and name in shared - unused
            and not (is_moved and hints(own.model_fields[name]).tied)
        }

    @cached_property
    def fewer_replicates(self) -> int | None:
        """Where as many as were asked for would keep the site from its other work."""
        fields = self.method.settings.model_fields
        given = {name: info.default for name, info in fields.items()} | self._carried
        source = computing.contents(self.version)
        if "replicates" in self.method.unused(source):
            return None
        most = computing.most_replicates(source, given.get("years", 1))
        return most if given.get("replicates", 0) > most else None

    @cached_property
    def settings(self) -> dict[str, Any]:
        values = actions.known_of(self.stock, self.method) | self._carried
        values |= {**self.exploring.settings, **self.method.quickest}
        if self.fewer_replicates:
            values["replicates"] = self.fewer_replicates
        return self.method.settings.applicable(values)

    @cached_property
    def dials(self) -> list[Dial]:
        unused = self.method.unused(computing.contents(self.version))
        return [dial for dial in _in_use(self.method, self.settings) if dial.setting not in unused]

    @cached_property
    def suggested(self) -> list[suggestions.Suggestion]:
        """What the policy and the stock's scorecards give the dials."""
        if self.follows_run and not self.by_policy:
            return []
        names = {dial.setting for dial in self.dials}
        offers = suggestions.for_form(self.version, self.method)
        offers = [offer for offer in offers if offer.automatic and offer.values.keys() <= names]
        return [offer for offer in offers if offer.values.keys().isdisjoint(self._found_by_run)]

    @cached_property
    def _found_by_run(self) -> dict[str, Any]:
        """The risk and σ that a run of another kind came to."""
        if not self.run or self.follows_run or self.by_policy:
            return {}
        p_star, sigma = (self.run.summary.get(key) or 0 for key in ("p_star", "sigma"))
        found = {"p_star": round(p_star, 3) if p_star <= 0.5 else 0, "sigma_floor": round(sigma, 3)}
        return {d.setting: found[d.setting] for d in self.dials if found.get(d.setting)}

    @cached_property
    def opening(self) -> dict[str, Any]:
        """The value of each dial before anyone moves it."""
        fields = self.method.settings.model_fields
        values = {
            d.setting: self.settings.get(d.setting, fields[d.setting].default) for d in self.dials
        }
        for offer in self.suggested:
            values |= offer.values
        if "sigma_floor" in values:  # the policy's is only the least
            values["sigma_floor"] = max(values["sigma_floor"], self.settings.get("sigma_floor", 0))
        return values | self._found_by_run

    @property
    def interim_basis(self) -> str:
        """That of the run's own interim years, or else what its limits count."""
        given = self.settings
        if given.get("interim_values") or given.get("interim_by_fleet"):
            return str(given.get("interim_basis", "landings"))
        return str(given.get("catch_basis", "catch"))

    def settings_at(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """All the settings, with the dials at these values. None leaves one at its default."""
        settings = self.settings | {**values}
        if values.get("interim_values"):  # they take the place of any other interim years
            settings |= {"interim_basis": self.interim_basis}
            settings |= dict.fromkeys(("interim_by_fleet", "interim_until"))
        return {name: value for name, value in settings.items() if value is not None}


def adopted_run(stock: Stock) -> int | None:
    return next((pk for source in ADOPTED_RUN if (pk := source(stock))), None)


def adopted_limits(stock: Stock) -> AdoptedLimits:
    return {key: limit for source in ADOPTED_LIMITS for key, limit in source(stock).items()}


def _current_inputs(stock: Stock) -> list[Assessment]:
    """The best first."""
    versions = list(stock.assessments.listed().filter(is_alternative=False))
    current = [one for one in versions if not any(other.supersedes(one) for other in versions)]
    return sorted(current, key=lambda version: version.best_tier)


def _first_method(version: Assessment, run: Run | None, wanted: str = "") -> Method | None:
    ranked = sorted(methods.for_assessments().values(), key=lambda method: method.name != wanted)
    return next((method for method in ranked if _can_open(method, version, run)), None)


def _of_stock(stock: Stock) -> Start:
    adopted = _runs(stock).filter(pk=adopted_run(stock) or 0).first()
    inputs = _current_inputs(stock)
    inputs.sort(key=lambda v: (v.best_tier, not (adopted and v == adopted.assessment)))
    for version in inputs:
        former = adopted and adopted.assessment
        is_adopted = former and (version == former or version.supersedes(former))
        latest = _runs(stock).giving_limits().filter(assessment=version)
        run = adopted if is_adopted else latest.first()
        # A population is projected, whichever method has given its advice so far.
        wanted = run.method if run and version.kind != "population" else ""
        if method := _first_method(version, run, wanted):
            return Start(stock, version, method, run, by_policy=not is_adopted)
    raise _nothing(inputs)


def _nothing(inputs: list[Assessment]) -> NothingToExplore:
    if not inputs:
        return NothingToExplore("This stock has no assessment, OFL, survey or catches yet.")
    if reason := computing.contents(inputs[0]).why_no_advice:
        return NothingToExplore(reason)
    return NothingToExplore("These limits are a sum, and each member has its own P* and σ.")


def _named(rows: Any, pk: str | None) -> Any:
    found = rows.filter(pk=pk).first() if is_id(pk) else None
    if pk and not found:
        raise Http404("This stock has no such run or input. It may have been deleted.")
    return found


def find(stock: Stock, asked: Mapping[str, Any]) -> Start:
    """`asked` may name any of ORIGIN. With none, it starts from the advice or the policy."""
    run, wanted = _named(_runs(stock), asked.get("run")), asked.get("method", "")
    version = _named(stock.assessments.listed(), asked.get("input")) or (run and run.assessment)
    by_policy = bool(asked.get("policy"))
    if not version:
        start = _of_stock(stock)
        if not wanted:
            return start
        version, run, by_policy = start.version, start.run, start.by_policy
    if not (method := _first_method(version, run, wanted or (run.method if run else ""))):
        raise _nothing([version])
    if wanted and method.name != wanted:
        problem = f"That method has no what-if on this input. Use {method.name}, or leave it out."
        raise SettingsError({"method": problem})
    return Start(stock, version, method, run, by_policy)


def alternatives(start: Start) -> Iterator[Start]:
    """Every other method and current input with which the stock can be explored."""
    for version in dict.fromkeys([start.version, *_current_inputs(start.stock)]):
        is_same = version == start.version
        runs = _runs(start.stock).giving_limits().filter(assessment=version)
        for method in version.methods_of_its_kind:
            if not method.exploring or (is_same and method is start.method):
                continue
            own = runs.filter(method=method.name).first()
            run = start.run if is_same and start.run and start.run.method == method.name else own
            run = run or (start.run if is_same else None)
            if _can_open(method, version, run):
                yield Start(start.stock, version, method, run)
