"""PASCL at 10,000 replicates × 10 years × 20 ages, against the least that any method must do."""

from collections.abc import Callable

import numpy as np

from benchmarks.timing import machine, median_seconds
from catchlimit import examples, methods

REPLICATES, YEARS, AGES = 10_000, 10, 20
TARGET = 4


def main() -> None:
    tilefish = examples.assessment("tilefish")
    assert len(tilefish.model.start()) == AGES
    generator = np.random.default_rng(1)
    mortality = -generator.random((AGES, REPLICATES))

    def floor() -> None:
        for _ in range(YEARS):
            for _ in range(3):
                np.exp(mortality)
            generator.standard_normal(2 * REPLICATES)

    pooled = tilefish.model.model_copy(update={"fleets": []})
    as_one = tilefish.model_copy(update={"population": pooled})
    settings = {"replicates": REPLICATES, "years": YEARS}
    jobs: dict[str, Callable[[], object]] = {
        "floor": floor,
        "pascl": lambda: methods.compute("pascl", as_one, settings),
        "fleets": lambda: methods.compute("pascl", tilefish, settings),
    }
    taken = median_seconds(jobs, rounds=31)
    sweep = median_seconds(
        {"sweep": lambda: methods.compute("pascl", tilefish, {"sweep": True})}, rounds=3
    )
    print(machine())
    print(f"Floor: {taken['floor']:.4f} s")
    print(f"PASCL, with all its tables: {taken['pascl']:.4f} s")
    print(f"Ratio: {taken['pascl'] / taken['floor']:.1f} (target: at most {TARGET})")
    print(f"With each limit divided among three fleets: {taken['fleets']:.4f} s")
    print(f"Default settings with the sweep (27 runs of 5 years): {sweep['sweep']:.2f} s")


if __name__ == "__main__":
    main()
