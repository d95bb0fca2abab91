"""The table of constant catches at 10,000 replicates × 6 years. Files may follow the examples."""

import sys
from functools import partial

from benchmarks.timing import machine, median_seconds
from catchlimit import examples, formats, methods

SETTINGS = {"replicates": 10_000, "years": 6}
TARGET = 3  # seconds


def main(paths: list[str]) -> None:
    stocks = {name: examples.assessment(name) for name in ("tilefish", "gag", "red_king_crab")}
    stocks |= {path: formats.load_assessment(path) for path in paths}
    print(machine())
    for name, assessment in stocks.items():
        run = partial(methods.compute, "constant-catch", assessment)
        jobs = {"plain": partial(run, SETTINGS)}
        jobs["floor"] = partial(run, SETTINGS | {"sigma_floor": 0.5})
        taken = median_seconds(jobs, rounds=3)
        print(
            f"{name}: {taken['plain']:.2f} s, and {taken['floor']:.2f} s with a σ floor of 0.5 "
            f"(target: {TARGET})"
        )


if __name__ == "__main__":
    main(sys.argv[1:])
