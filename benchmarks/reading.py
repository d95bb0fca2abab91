"""How long an assessment file takes to read and check: `python -m benchmarks.reading FILE`."""

import sys
from pathlib import Path

from benchmarks.timing import machine, median_seconds
from catchlimit import formats, methods


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    content = Path(sys.argv[1]).read_bytes()
    taken = median_seconds(
        {"read": lambda: methods.compute("reference-points", formats.read_assessment(content))}, 5
    )
    print(machine())
    print(f"{len(content) / 1e6:.1f} MB read and checked in {taken['read']:.2f} s")


if __name__ == "__main__":
    main()
