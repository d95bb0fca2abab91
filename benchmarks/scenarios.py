"""The seven harvest scenarios with 1,000 replicates: `python -m benchmarks.scenarios FILE...`."""

import sys
from functools import partial

from benchmarks.timing import machine, median_seconds
from catchlimit import formats, methods

TARGET = 2


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    run = partial(methods.compute, "harvest-scenarios", settings={"replicates": 1000})
    runs = {path: partial(run, formats.load_assessment(path)) for path in sys.argv[1:]}
    print(machine())
    for path, taken in median_seconds(runs, rounds=5).items():
        print(f"{path}, with all its tables: {taken:.2f} s (target: under {TARGET} s)")


if __name__ == "__main__":
    main()
