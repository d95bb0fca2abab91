"""How PASCL's time and memory grow with its replicates, at 10 years × 20 ages. Not for Windows."""

import time
from concurrent.futures import ProcessPoolExecutor

from benchmarks.timing import machine, peak_megabytes
from catchlimit import examples, methods

SIZES = (10_000, 30_000, 100_000, 300_000, 1_000_000)


def measure(replicates: int) -> tuple[float, float]:
    """The least of three times, and the process's peak memory in MB."""
    tilefish, taken = examples.assessment("tilefish"), []
    for _ in range(3):
        start = time.perf_counter()
        methods.compute("pascl", tilefish, {"replicates": replicates, "years": 10})
        taken.append(time.perf_counter() - start)
    return min(taken), peak_megabytes()


def main() -> None:
    print(machine())
    for size in SIZES:
        with ProcessPoolExecutor(1) as fresh:
            seconds, megabytes = fresh.submit(measure, size).result()
        print(
            f"{size:>9,}: {seconds:5.2f} s, {1e6 * seconds / size:.1f} µs each, {megabytes:.0f} MB"
        )


if __name__ == "__main__":
    main()
