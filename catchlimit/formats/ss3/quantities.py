"""The labelled values that all three files hold, such as `OFLCatch_2025` and `SSB_Virgin`."""

import math
import re
from collections.abc import Iterable, Sequence

from catchlimit.errors import InputError

MEND = "Upload the file as Stock Synthesis wrote it, from a run that finished and converged."

# Version 3.24's labels, and 3.30's for the same things. Case varies too.
_RENAMED = {
    "ssb_sprtgt": "ssb_spr",
    "ssb_btarget": "ssb_btgt",
    "totyield_sprtgt": "dead_catch_spr",
    "totyield_btgt": "dead_catch_btgt",
    "totyield_msy": "dead_catch_msy",
    "retyield_msy": "ret_catch_msy",
}


def number(word: str) -> float | None:
    """None for SS3's blanks ("_", "NA") and for every spelling of NaN ("-1.#IND", "-nan")."""
    try:
        value = float(word)
    except ValueError:
        return None
    return value if abs(value) < 1e100 else None


def standard_label(label: str) -> str:
    label = re.sub(r"^spb_", "ssb_", label.lower())
    return _RENAMED.get(label, label)


def close(ours: float, theirs: float, tolerance: float) -> bool:
    return math.isclose(ours, theirs, rel_tol=0, abs_tol=tolerance * abs(theirs))


class Quantities:
    """Rows of label, value and SD. A value is judged only when asked for, because sound runs print
    NaN for quantities that do not apply to them."""

    def __init__(self, place: str, rows: Iterable[Sequence[str]]) -> None:
        self.place = place  # "DERIVED_QUANTITIES of Report.sso"
        self._rows: dict[str, Sequence[str]] = {}
        for row in rows:
            self._rows.setdefault(standard_label(row[0]), row)

    def labels(self, pattern: str) -> list[str]:
        return [label for label in self._rows if re.match(pattern, label)]

    def years(self, prefix: str) -> list[int]:
        found = self.labels(rf"{prefix.lower()}_[0-9]{{1,4}}$")
        return sorted(int(label.rpartition("_")[2]) for label in found)

    def _cell(self, label: str, column: int) -> float | None:
        row = self._rows.get(label.lower(), ())
        return number(row[column]) if len(row) > column else None

    def get(self, label: str) -> float | None:
        return self._cell(label, 1)

    def positive(self, label: str) -> float | None:
        value = self.get(label)
        return value if value and value > 0 else None

    def sd(self, label: str) -> float | None:
        """None where it was not estimated, which a run without a Hessian prints as 0."""
        value = self._cell(label, 2)
        return value if value and value > 0 else None

    def amount(self, label: str) -> float | None:
        """None if the label is absent; an error if it is there without a number of 0 or more."""
        row = self._rows.get(label.lower())
        if row is None:
            return None
        value = self.get(label)
        if value is None or not 0 <= value <= 1e30:
            shown = f"“{row[1][:20]}”" if len(row) > 1 else "blank"
            raise InputError(
                f"{row[0]} in {self.place} is {shown}, not a number of 0 or more. {MEND}"
            )
        return value
