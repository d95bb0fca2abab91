"""What every method declares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from catchlimit import formats
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment, Kind
from catchlimit.results import Result
from catchlimit.settings import Settings

# Called often with the share done, 0 to 1. It may raise to stop the method.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    """For callers that only want the result."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    return lambda share: progress(start + (end - start) * share)


def _load_assessment(paths: Sequence[str]) -> Assessment:
    return formats.load_assessment(*paths)


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    description: str
    settings: type[Settings]
    run: Callable[[Any, Any, Progress], Result]  # (source, settings, progress)
    source: str = "assessment"  # the kind of thing that it runs on
    load: Callable[[Sequence[str]], Any] = _load_assessment  # makes that source from paths
    # Raises SettingsError where the settings do not suit the source. Quick enough for a form.
    check: Callable[[Any, Any], object] | None = None
    # The settings that mean nothing for a source. Forms leave them out, and others refuse them.
    unused: Callable[[Any], set[str]] = lambda source: set()
    runs_on: tuple[Kind, ...] = ("population",)  # where its source is an assessment
    main_table: str = ""  # the table to download and compare by default
    compared: tuple[str, ...] = ()  # its columns worth setting side by side
    caught: str = ""  # the column of its `years` that later years take as caught
    only_describes: bool = False  # so it may run on a file that contradicts itself

    def why_not(self, assessment: Assessment) -> str:
        if assessment.kind in self.runs_on:
            return "" if self.only_describes else assessment.why_no_advice
        if assessment.kind == "catches":
            return "These are only catches. Use DCAC, DB-SRA or “Average catch”."
        if self.runs_on == ("catches",):
            return "This method needs a table of catches by year, not an assessment."
        return f"{assessment.why_no_projection} Use “ABC from the OFL” or “Control rule”."

    def prepare(self, source: Any, values: object) -> Settings:
        if isinstance(source, Assessment) and (reason := self.why_not(source)):
            raise SettingsError({"": reason})
        settings = self.settings.parse(values)
        fields = self.settings.model_fields
        problems = {
            name: f"{fields[name].title} has no use with this assessment. Leave it out."
            for name in sorted(self.unused(source) & set(fields))
            if settings.is_chosen(name)
        }
        if problems:
            raise SettingsError(problems)
        if self.check:
            self.check(source, settings)
        return settings
