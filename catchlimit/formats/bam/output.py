"""Find the values in BAM's `.rdat`, and say which is missing."""

import re

import numpy as np

from catchlimit import units
from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.formats.rdata import RValue

UNIT_ENDINGS = {"klb": "1000 lb", "lb": "lb", "mt": "t", "kg": "kg", "g": "g"}


def missing(field: str, meaning: str) -> InputError:
    return InputError(
        f"This BAM file has no {field} ({meaning}). Upload the complete .rdat file of the model "
        "run, or enter the assessment as an at-age table."
    )


def unit_ending(name: str) -> str | None:
    """The unit that ends a BAM name, such as `msy.klb` or `L.eq.gutklb`."""
    match = re.search(rf"\.(?:gut|whole)?({'|'.join(UNIT_ENDINGS)})(?:\.(?:gut|whole)\w*)?$", name)
    return UNIT_ENDINGS[match[1]] if match else None


def basis_in(text: str) -> str:
    return "gutted" if "gut" in text.lower() else "whole" if "whole" in text.lower() else ""


def recognises(root: RValue) -> bool:
    return any(root.get(name) for name in ("parms", "a.series", "N.age"))


class Output:
    def __init__(self, root: RValue) -> None:
        self.root = root
        self.warnings: list[str] = []
        if not recognises(root):
            raise InputError(
                "This file holds R data, but not the output of a BAM run: it has no parms, "
                "a.series or N.age. Upload the .rdat file that the model wrote."
            )
        ages = self.vector("a.series", "age")
        if ages is None or len(ages) < 2:
            raise missing("a.series$age", "the model's ages")
        if not (np.isfinite(ages).all() and (np.diff(ages) == 1).all() and ages[0] % 1 == 0):
            raise InputError("a.series$age must be whole ages, one year apart.")
        self.ages = ages
        self.last_year = int(self.parameter("endyr", "the last year of data"))

    def names(self, section: str) -> list[str]:
        found = self.root.get(section)
        return found.names if found else []

    def vector(self, section: str, name: str) -> Array | None:
        found = self.root.get(section)
        value = found.get(name) if found else None
        return value.numbers() if value else None

    def optional(self, name: str, section: str = "parms") -> float | None:
        values = self.vector(section, name)
        if values is None or not len(values) or not np.isfinite(values[0]):
            return None
        return float(values[0])

    def positive(self, name: str, section: str = "parms", factor: float = 1) -> float | None:
        value = self.optional(name, section)
        return value * factor if value and value > 0 else None

    def parameter(self, name: str, meaning: str) -> float:
        value = self.optional(name)
        if value is None:
            raise missing(f"parms${name}", meaning)
        return value

    def info(self, name: str) -> str:
        found = self.root.get("info")
        value = found.get(name) if found else None
        return " ".join(value.strings()).strip() if value else ""

    def checked(self, values: Array, field: str) -> Array:
        if len(values) != len(self.ages):
            raise InputError(f"{field} has {len(values)} values for {len(self.ages)} ages.")
        for age, value in zip(self.ages, values, strict=True):
            if not 0 <= value < np.inf:
                problem = "missing" if np.isnan(value) else f"{value:g}"
                raise InputError(
                    f"{field} is {problem} at age {age:g}, where a number of 0 or more is needed. "
                    "Check that the model run converged."
                )
        return values

    def at_age(self, section: str, name: str, meaning: str) -> Array:
        values = self.vector(section, name)
        if values is None:
            raise missing(f"{section}${name}", meaning)
        return self.checked(values, f"{section}${name}")

    def year_row(self, name: str, year: int) -> Array | None:
        value = self.root.find(name)
        matrix, labels = (value.matrix() if value else None) or (np.empty((0, 0)), [])
        if str(year) not in labels[: len(matrix)]:
            return None
        return self.checked(matrix[labels.index(str(year))], f"{name} for {year}")

    def in_catch_unit(self, section: str, pattern: str, unit: str) -> tuple[str, float]:
        """A field whose name matches and ends in a weight unit, and the factor to `unit`."""
        found = self.all_in_catch_unit(section, pattern, unit)
        return min(found, key=lambda item: item[1] != 1, default=("", 1.0))

    def all_in_catch_unit(self, section: str, pattern: str, unit: str) -> list[tuple[str, float]]:
        size, basis = units.split(unit)
        return [
            (name, units.KILOGRAMS[ending] / units.KILOGRAMS[size])
            for name in self.names(section)
            if re.match(pattern, name)
            and (ending := unit_ending(name.removesuffix(".proj")))
            and basis_in(name) in ("", basis)
        ]

    def in_year(self, name: str, year: int) -> float | None:
        """A value of `t.series`, if it is above 0."""
        years, values = self.vector("t.series", "year"), self.vector("t.series", name)
        if years is None or values is None or len(years) != len(values) or year not in years:
            return None
        value = float(values[years == year][0])
        return value if 0 < value < np.inf else None
