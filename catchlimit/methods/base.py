"""What every method declares."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from catchlimit import formats
from catchlimit.display import listing
from catchlimit.errors import SettingsError
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import KINDS, Assessment, Kind
from catchlimit.methods.shared import adjusting
from catchlimit.methods.shared.dials import Exploring
from catchlimit.methods.shared.fleets import splitting
from catchlimit.results import Result
from catchlimit.run_advice import RunAdvice
from catchlimit.settings import Settings

# Called often with the share done, 0 to 1. It may raise to stop the method.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    """For callers that only want the result."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    return lambda share: progress(start + (end - start) * share)


def _load_assessment(paths: Sequence[str]) -> Assessment:
    return formats.load_assessment(*paths)


def _model_areas(source: Assessment) -> dict[str, object]:
    if not (shares := source.population and source.population.area_shares()):
        return {}
    basis = f"the model's spawning biomass at the start of {source.first_year}"
    return {"area_shares": shares, "area_shares_of": basis}


class Role(NamedTuple):
    """An input that a method takes besides its source."""

    name: str  # of the argument in which `run` and `check` get it
    title: str
    kinds: tuple[Kind, ...]
    needed: bool = True
    usual: bool = False  # a form opens with the stock's newest, though it is not needed
    alternative: bool = False  # another view of the source's own stock, which must not replace it

    def why_not(self, given: Assessment | None) -> str:
        wanted = listing([KINDS[kind] for kind in self.kinds], "or")
        if given is None:
            return f"“{self.title}” must be given. Choose {wanted}." if self.needed else ""
        if given.kind not in self.kinds:
            return f"“{self.title}” must be {wanted}, but this is {KINDS[given.kind]}."
        return given.why_no_advice


Others = Mapping[str, Assessment]  # by the name of each one's role


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    description: str
    settings: type[Settings]
    run: Callable[..., Result]  # (source, settings, progress), then any others by role
    source: str = "assessment"  # the kind of thing that it runs on
    load: Callable[[Sequence[str]], Any] = _load_assessment  # makes that source from paths
    # Raises SettingsError where the settings do not suit the source. Quick enough for a form.
    check: Callable[..., object] | None = None
    # The settings that mean nothing for a source. Forms leave them out, and others refuse them.
    unused: Callable[[Any], set[str]] = lambda source: set()
    runs_on: tuple[Kind, ...] = ("population",)  # where its source is an assessment
    # Why it does not suit an assessment of such a kind, or nothing. Pages then do not offer it.
    unsuited: Callable[[Assessment], str] | None = field(default=None, kw_only=True)
    # Whether a file was written for it. Pages then offer it first, under any council's practice.
    made_for: Callable[[Assessment], bool] | None = field(default=None, kw_only=True)
    main_table: str = ""  # the table to download and compare by default
    compared: tuple[str, ...] = ()  # its columns worth setting side by side
    caught: str = ""  # the column of its `years` that later years take as caught
    only_describes: bool = False  # so it may run on a file that contradicts itself
    # Reads its own result, stored or new, as advice. Without this, its ABC cannot be adopted.
    advice: Callable[[Result], RunAdvice | None] | None = None  # gives None where a run has none
    roles: tuple[Role, ...] = ()
    paper: str = ""  # to cite in a report
    quickest: Mapping[str, object] = field(default_factory=dict)  # skips what advice does not need
    deliverable: tuple[str, ...] = ()  # its tables that a committee votes on, for the ABC report
    exploring: Exploring | None = None  # without this, a what-if uses another method

    def why_not(self, assessment: Assessment) -> str:
        if assessment.kind in self.runs_on:
            if self.unsuited and (reason := self.unsuited(assessment)):
                return reason
            return "" if self.only_describes else assessment.why_no_advice
        if "members" in (assessment.kind, *self.runs_on):
            return f"This method needs {KINDS[self.runs_on[0]]}, not {KINDS[assessment.kind]}."
        if assessment.kind == "survey":
            return (
                "This is a survey, and neither catches nor an assessment. Use “Survey biomass”, "
                "“Ismooth” or “Interim analysis”."
            )
        if self.runs_on == ("survey",):
            return f"This method needs a survey, but this is {KINDS[assessment.kind]}."
        if assessment.kind == "catches":
            return "These are only catches. Use DCAC, DB-SRA or “Average catch”."
        if self.runs_on == ("catches",):
            return "This method needs a table of catches by year, not an assessment."
        return f"{assessment.why_no_projection} Use “ABC from the OFL” or “Control rule”."

    def prepare(self, source: Any, values: object, others: Others | None = None) -> Settings:
        return self._prepared(source, values, others)[1]

    def _prepared(self, source: Any, values: object, others: Others | None) -> tuple[Any, Settings]:
        """The source as the settings adjust it, and those settings."""
        if isinstance(source, Assessment) and (reason := self.why_not(source)):
            raise SettingsError({"": reason})
        self._check_roles(others or {})
        settings = self.settings.parse(values)
        fields = self.settings.model_fields
        problems = {
            name: f"{fields[name].title} has no use with this assessment. Leave it out."
            for name in sorted(self.unused(source) & set(fields))
            if settings.is_chosen(name)
        }
        if problems:
            raise SettingsError(problems)
        source = adjusting.applied(source, settings)
        if self.check:
            self.check(source, settings, **others or {})
        return source, settings

    def _check_roles(self, others: Others) -> None:
        names = [role.name for role in self.roles]
        taken = f"Use {listing(names, 'or')}." if names else "Leave it out."
        problems = {
            name: f"This method takes no input in that role. {taken}"
            for name in others
            if name not in names
        }
        problems |= {r.name: why for r in self.roles if (why := r.why_not(others.get(r.name)))}
        if problems:
            raise SettingsError({f"inputs.{name}": text for name, text in problems.items()})

    def compute(
        self,
        source: Any,
        values: object,
        progress: Progress,
        others: Others | None = None,
        brief: bool = False,
    ) -> Result:
        source, settings = self._prepared(source, values, others)
        run = (brief and self.exploring and self.exploring.brief) or self.run
        result = adjusting.noted(run(source, settings, progress, **others or {}), source)
        if not (self.advice and (advice := self.advice(result))):
            return result
        advice = advice.model_copy(update=_model_areas(source))
        if selfcheck.is_below_threshold(source):
            advice = advice.model_copy(update={"below_threshold": True})
        first = next(year for year in advice.years if year.year == advice.first_year)
        # Lists of runs read these, whatever the method.
        usual = first.model_dump(include={"year", "ofl", "abc", "p_star"})
        usual |= {"catch_unit": advice.unit, "catch_basis": advice.basis}
        summary = result.summary | {k: v for k, v in usual.items() if k not in result.summary}
        result = result.model_copy(update={"summary": summary, "advice": advice})
        return result if brief else splitting.added(source, result)
