"""How long the server takes to open an analysis, and in how many queries, as it grows."""

import random

from benchmarks import site
from benchmarks.timing import machine, median_seconds
from catchlimit.formats import score_sheets
from catchlimit.render import export
from catchlimit.vulnerability.frameworks import SCORES, built_in

SIZES = (20, 2000)


def sheet(stocks: int, first: int = 0) -> bytes:
    """Every attribute has a score and a data-quality tier."""
    chance, keys = random.Random(1), list(built_in("patrick").by_key())
    headings = ["stock", *(f"{key} {field}" for key in keys for field in ("score", "quality"))]
    rows = (
        [f"Stock {n}", *(chance.choice(c) for _ in keys for c in (SCORES, (1, 2, 3, 4, 5)))]
        for n in range(first, first + stocks)
    )
    return export.to_csv([headings, *rows])


def main() -> None:
    site.set_up()
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    from psa import importing
    from stocks import accounts, actions
    from stocks.models import Council

    admin, council = accounts.first_administrator(), Council(name="B", slug="b")
    assert admin
    actions.create_council(admin, council)
    client = site.signed_in()
    print(machine())
    for size in SIZES:
        reading = score_sheets.read({f"{size}.csv": sheet(size)}, score_sheets.ImportSettings())
        address = importing.store(admin, council, reading, "benchmark")[0].get_absolute_url()
        taken = median_seconds({"open": lambda address=address: client.get(address)}, 7)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(address).status_code == 200
        print(f"{size:,} stocks open in {taken['open']:.2f} s, with {len(queries)} queries")


if __name__ == "__main__":
    main()
