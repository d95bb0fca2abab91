"""The survey smoother on 20 strata by 40 years: `python -m benchmarks.surveys`."""

from functools import partial

import numpy as np

from benchmarks.timing import machine, median_seconds
from catchlimit import formats, methods

TARGET = 0.5


def main() -> None:
    rng = np.random.default_rng(1)
    logs = np.cumsum(rng.normal(0, 0.15, (20, 40)), axis=1) + rng.normal(8, 0.25, (20, 40))
    rows = [
        f"{1985 + year},Area {stratum // 4} ({stratum % 4}00-{stratum % 4}99 m),{np.exp(log)},0.25"
        for (stratum, year), log in np.ndenumerate(logs)
    ]
    content = "\n".join(["Year,Stratum,Biomass (t),CV", *rows]).encode()
    survey = formats.read_assessment(content)
    jobs = {
        f"Process SD: {sharing}": partial(
            methods.compute, "survey-biomass", survey, {"m": 0.03, "process_error": sharing}
        )
        for sharing in ("shared", "area", "stratum")
    }
    print(machine())
    for name, seconds in median_seconds(jobs, rounds=5).items():
        print(f"{name}: {seconds:.3f} s, with all its tables (target: under {TARGET} s)")


if __name__ == "__main__":
    main()
