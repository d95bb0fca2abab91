"""Files that lie beside a model's output and are not read, each with what to give instead.

The table readers refuse these too, but for a fault in some row, which is no help.
"""

import re
from typing import NamedTuple

from catchlimit.tables.text import decode


class Companion(NamedTuple):
    marks: str  # a pattern for the start of a line near the top of the file
    what: str
    instead: str


_SS3 = "Give Report.sso or ss_summary.sso, from the folder of the same run."
_RDAT = "Give the .rdat file that the model wrote."
_OUTPUT = "Give Report.sso, Gmacsall.out or the .rdat file, from the folder of the same run."

_COMPANIONS = (
    Companion(
        r"Bmark_relF|Find_target_SPR|FORECAST:_With_F", "Stock Synthesis's forecast report", _SS3
    ),
    Companion(
        r"\d[^\n#]*#\s*_?(Benchmarks\b|Do_Benchmark)", "Stock Synthesis's forecast input", _SS3
    ),
    Companion(
        r"\d[^\n#]*#\s*(0=use init values|_init_values_src)", "Stock Synthesis's starter file", _SS3
    ),
    Companion(r"# ?fleet -2 contains maturity", "Stock Synthesis's weights at age", _SS3),
    Companion(
        r'"?Iter"?\s+"?Objective_function"?\s',
        "Stock Synthesis's draws of its parameters",
        "Give derived_posteriors.sso, from the folder of the same run.",
    ),
    Companion(
        r"(#|SS-)V3\.\d\d|-?\d[^\n#]*#_?\s*(N_Growth_Patterns|styr|StartYr)\b",
        "one of Stock Synthesis's inputs or lesser outputs",
        _SS3,
    ),
    Companion(
        r"AGEPRO VERSION(?s:.*)Date & Time of Run",
        "AGEPRO's report",
        "Give the .INP file that it names, together with its .BSN.",
    ),
    Companion(r"# ?ASAP VERSION", "ASAP's input", _RDAT),
    Companion(r"Age Structured Assessment Program \(ASAP\) Version", "ASAP's report", _RDAT),
    Companion(
        r"#.*\bGmacs\b.*\b(data|control|projection) file",
        "one of GMACS's inputs",
        "Give Gmacsall.out, from the folder of the same run.",
    ),
    Companion(r"# Number of parameters\s*=\s*\d+", "a model's list of its parameters", _OUTPUT),
    Companion(
        r"\s*index\s+name\s+value\s+std[ ._]dev", "a model's list of standard errors", _OUTPUT
    ),
    Companion(
        r"Stock Alt Year Catch ABC OFL|alt stock year abc ofl|Alternative 1 (Catch|Alternative)"
        r"|Stock,Alt,Sim,Year|spp_file,Alt,Year",
        "output of the Alaska projection model",
        "Give its inputs: spm.dat, or setup.dat and spp_catch.dat, with the stock's data file.",
    ),
)
_TOP = 6000  # characters


def advice(name: str, head: bytes) -> str:
    """Sentences for a file that is one of these, judged by its first bytes. Otherwise ""."""
    top = decode(head)[:_TOP]
    for marks, what, instead in _COMPANIONS:
        if re.search(f"^(?:{marks})", top, re.MULTILINE | re.IGNORECASE):
            return f"{name} is {what}. {instead}"
    return ""
