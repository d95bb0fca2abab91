"""Tell Stock Synthesis's files apart by content, and read the two that are plain lists."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.formats.ss3.quantities import MEND, Quantities, number, standard_label
from catchlimit.formats.ss3.sections import Pieces, as_pieces
from catchlimit.inputs.ofl import MAX_DRAWS
from catchlimit.tables.sizes import MAX_VALUES, SS3_SUMMARY

REPORT, SUMMARY, POSTERIORS = "Report.sso", "ss_summary.sso", "derived_posteriors.sso"
HEAD = 5000  # characters

_DRAWN = re.compile(r"(oflcatch|forecatch|ssb|recr)_")


def kind(text: str) -> str | None:
    head = text[:HEAD].lstrip("\ufeff \r\n")
    # posteriors.sso starts alike, but goes on with parameters.
    if re.match(r'"?Iter"?\s+"?Objective_function"?\s+"?S(PB|SB)_', head):
        return POSTERIORS
    if not (version(head) or "Stock_Synthesis" in head):
        return None
    if re.search(r"^Data_File:", head, re.MULTILINE) and "Convergence_Level" in head:
        return REPORT
    return SUMMARY if re.search(r"^#_LIKELIHOOD", head, re.MULTILINE) else None


def recognises(text: str) -> bool:
    return kind(text) is not None


def version(text: str) -> str:
    found = re.search(r"^(?:#|SS-)V(3\.\d\d(?:\.\d+)*[A-Za-z]{0,2}(?![a-z]))", text[:HEAD], re.M)
    return found[1] if found else ""


def read_summary(name: str, text: str) -> Quantities:
    """Parameters and derived quantities together, as the file lists them."""
    SS3_SUMMARY.check_bytes(name, len(text))
    SS3_SUMMARY.check_lines(name, text)
    for section in ("#_Derived_Quantities", "#_Mgmt_Quantity"):
        if not re.search(rf"\n{section}", text, re.IGNORECASE):
            raise InputError(f"{name} has no {section} section: it was cut short. {MEND}")
    *lines, unfinished = text.split("\n")
    if unfinished.strip() and "\n#" not in text[text.lower().index("\n#_mgmt_quantity") + 1 :]:
        raise InputError(f"{name} is cut short in its #_Mgmt_Quantity section. {MEND}")
    rows = (line.split() for line in lines)
    return Quantities(name, (row for row in rows if row and not row[0].startswith("#")))


class Posterior(NamedTuple):
    name: str
    draws: dict[str, Array]  # by standard label
    medians: Quantities


def read_posterior(name: str, text: str | Pieces) -> Posterior:
    def filled() -> Iterator[str]:
        lines = (line for piece in as_pieces(text)() for line in io.StringIO(piece))
        return (line for line in lines if line.strip())

    def drawn() -> Iterator[str]:  # chains joined end to end repeat the labels
        return (line for line in filled() if line.rstrip("\n") != first)

    first = next(filled()).rstrip("\n")
    labels = first.replace('"', "").split()
    wanted = [i for i, label in enumerate(labels) if _DRAWN.match(standard_label(label))]
    count = sum(1 for _ in drawn())
    if not 2 <= count <= MAX_DRAWS:
        raise InputError(
            f"{name} needs from 2 to {MAX_DRAWS:,} draws, and has {count:,}. Stock Synthesis "
            "writes them when run with -mceval after -mcmc; starter.ss sets their thinning."
        )
    if count * len(wanted) > MAX_VALUES:
        raise InputError(
            f"{name} holds more than {MAX_VALUES:,} values of catch, biomass and recruitment. "
            "Thin its draws, which starter.ss sets."
        )
    values = np.empty((count, len(wanted)))
    for index, line in enumerate(drawn()):
        words = line.split()
        last_value_cut = not line[-1].isspace()
        if len(words) != len(labels) or (last_value_cut and len(labels) - 1 in wanted):
            raise InputError(
                f"Draw {index + 1:,} of {name} is cut short or damaged: it has {len(words):,} "
                f"values for {len(labels):,} columns. {MEND}"
            )
        values[index] = [np.nan if (v := number(words[i])) is None else v for i in wanted]
    columns = {labels[i]: values[:, place] for place, i in enumerate(wanted)}
    for label, draws in columns.items():
        if label.lower().startswith("oflcatch") and np.isnan(draws).any():
            draw = int(np.argmax(np.isnan(draws))) + 1
            raise InputError(f"{label} is not a number in draw {draw:,} of {name}. {MEND}")
    medians = [(label, repr(float(np.median(draws)))) for label, draws in columns.items()]
    by_label = {standard_label(label): draws for label, draws in columns.items()}
    return Posterior(name, by_label, Quantities(name, medians))
