"""10,000 DB-SRA draws on cowcod: `python -m benchmarks.dbsra CATCH_FILE`."""

import sys

from benchmarks.timing import machine, median_seconds
from catchlimit import formats, methods

TARGET = 2
COWCOD = {
    "age_at_maturity": 11,
    "m": {"distribution": "lognormal", "log_mean": -2.9, "log_sd": 0.4},
    "f_msy_over_m": {"distribution": "lognormal", "log_mean": -0.223, "log_sd": 0.2},
    "capacity_low": 100,
    "capacity_high": 15_000,
    "replicates": 10_000,
}


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    catches = formats.load_assessment(sys.argv[1])
    taken = median_seconds({"dbsra": lambda: methods.compute("dbsra", catches, COWCOD)}, rounds=5)
    print(machine())
    print(f"DB-SRA, with all its tables: {taken['dbsra']:.2f} s (target: under {TARGET} s)")


if __name__ == "__main__":
    main()
