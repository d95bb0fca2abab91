"""Buffer evaluation on crab: 10 buffers × 4 σb × 800 replicates × 30 years. Not for Windows."""

from benchmarks.timing import machine, median_seconds, peak_megabytes
from catchlimit import examples, methods

SETTINGS = {"buffers": [step / 10 for step in range(10)], "sigma_b": [0, 0.2, 0.4, 0.6]}


def main() -> None:
    crab = examples.assessment("red_king_crab")
    taken = median_seconds({"run": lambda: methods.compute("buffer-evaluation", crab, SETTINGS)}, 3)
    print(machine())
    print(f"Time, with all its tables: {taken['run']:.1f} s (target: under 2 s)")
    print(f"Peak memory: {peak_megabytes():.0f} MB (target: 500)")


if __name__ == "__main__":
    main()
