"""PASCL at 10,000 replicates × 10 years on a Stock Synthesis model: time and peak memory."""

import sys

from benchmarks.timing import machine, median_seconds, peak_megabytes
from catchlimit import formats, methods

SETTINGS = {"replicates": 10_000, "years": 10}


def main(path: str) -> None:
    assessment = formats.load_assessment(path)
    population = assessment.model
    taken = median_seconds({"pascl": lambda: methods.compute("pascl", assessment, SETTINGS)}, 3)
    print(machine())
    print(f"{len(population.start()):,} classes of fish, {len(population.fleet_names)} fleets")
    print(f"PASCL: {taken['pascl']:.2f} s (target: 10), {peak_megabytes():.0f} MB (target: 1,000)")


if __name__ == "__main__":
    main(sys.argv[1])
