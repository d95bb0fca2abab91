"""How long imports and batches at the stated limits hold SQLite's write lock.

Name some of its groups to run only those. The lock is timed from BEGIN until COMMIT has returned,
or for the whole of a statement that writes outside a transaction.
"""

import json
import random
import re
import sys
import time
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks import site
from benchmarks.timing import machine
from catchlimit import examples
from catchlimit.arrays import Array
from catchlimit.formats import score_sheets
from catchlimit.inputs.members import MAX_MEMBERS
from catchlimit.inputs.ofl import MAX_DRAWS
from catchlimit.tables.sizes import MAX_TYPED_CELLS, MAX_TYPED_ROWS, MB
from catchlimit.vulnerability.frameworks import built_in

ROWS = MAX_TYPED_ROWS - 1  # and one of headings
SUMMARY = (
    b"#V3.30.22\n#_LIKELIHOOD\n#_Derived_Quantities\nSSB_Virgin 1000 10\nOFLCatch_2025 100 20\n"
    b"#_Mgmt_Quantity\nSSB_unfished 1000 10\n"
)
_WRITE = re.compile(r'(INSERT INTO|UPDATE|DELETE FROM) "')


def _clocks() -> Array:
    return np.array([time.perf_counter(), time.thread_time()])


def timed(title: str, action: Callable[[], Any]) -> Any:
    from django.db import connection, connections, transaction

    holds, begun, commit = [np.zeros(2)], np.zeros(2), connection.commit

    def note(execute: Any, sql: str, *more: Any) -> Any:
        start, answer = _clocks(), execute(sql, *more)
        if sql.startswith("BEGIN"):
            begun[:] = start
        elif _WRITE.match(sql) and transaction.get_autocommit():
            holds.append(_clocks() - start)
        return answer

    def timed_commit() -> None:
        commit()
        holds.append(_clocks() - begun)

    # COMMIT would also copy the log into the database, which it does after giving up the lock.
    connection.cursor().execute("PRAGMA wal_autocheckpoint=0")
    timing, start = patch.object(connections["default"], "commit", timed_commit), _clocks()
    with connection.execute_wrapper(note), timing:
        outcome = action()
    seconds = [*(_clocks() - start), *np.max(holds, axis=0)]
    print(f"{title:<46}" + "".join(f"{value:11.2f}" for value in seconds), flush=True)
    connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")
    return outcome


def table(headings: list[Any], rows: list[list[Any]]) -> bytes:
    return "\n".join(",".join(map(str, row)) for row in [headings, *rows]).encode()


def past_limits(user: Any, council: Any, title: str, content: bytes) -> None:
    from projections.advice import imports

    record = timed(f"Read {title}", lambda: imports.start(user, council, "past.csv", content, "t"))
    timed("  confirm it", lambda: imports.confirm(user, record, {}, imports.NEW))
    timed(f"  undo it ({record.rows.count():,} records)", lambda: imports.undo(user, record))


def limits(user: Any, council: Any) -> None:
    for count in (5000, ROWS):
        rows = [[f"Fish {n}", 2020, 9, 8, 7, 6] for n in range(count)]
        content = table(["stock", "year", "OFL", "ABC", "ACL", "catch"], rows)
        past_limits(user, council, f"past limits of {count:,} new stocks", content)


def wide(user: Any, council: Any) -> None:
    years = range(2000, 1999 + MAX_TYPED_CELLS // MAX_TYPED_ROWS)
    rows = [[f"Fish {n}", *(7 for _ in years)] for n in range(ROWS)]
    content = table(["stock", *(f"{year} ACL" for year in years)], rows)
    past_limits(user, council, f"past limits with {len(years)} years across", content)


def scores(user: Any, council: Any) -> None:
    from psa import importing

    keys = [attribute.key for attribute in built_in("patrick").attributes]

    def store(score: int, **choices: Any) -> Any:
        rows = [[f"Fish {n}", *[score] * len(keys)] for n in range(ROWS)]
        files = {"scores.csv": table(["stock", *keys], rows)}
        reading = score_sheets.read(files, score_sheets.ImportSettings(framework="patrick"))
        return importing.store(user, council, reading, "scores.csv", **choices)[0]

    analysis = timed(f"Score sheets of {ROWS:,} new stocks", lambda: store(1))
    timed("  replace every score", lambda: store(2, into=analysis, replace=True))


def members(user: Any, council: Any) -> None:
    from stocks import actions, complexes
    from stocks.models import Complex

    actions.save(user, group := Complex(council=council, name="Rockfish"))
    rows = [[f"Member {n}", 2025, 10 + n, 3] for n in range(MAX_MEMBERS)]
    files = {"members.csv": table(["Member", "Year", "OFL (t)", "Category"], rows)}
    timed(
        f"{MAX_MEMBERS} new members of a complex",
        lambda: complexes.enter_members(user, group, files),
    )


def uploads(user: Any, council: Any) -> None:
    from projections.jobs import imports
    from stocks import actions
    from stocks.models import Stock

    actions.save(user, stock := Stock(council=council, name="Gag"))
    files = {"ss_summary.sso": SUMMARY}
    files["noise.bin"] = random.Random(1).randbytes(199 * MB)  # which cannot be compressed
    work = actions.assessment_import(user, stock, files)
    job = timed("Queue an upload of 200 MB", work.queue)
    timed("  import it", imports.Lanes().work)
    job.refresh_from_db()
    assert job.status == "succeeded", job.error


def draws(user: Any, council: Any) -> None:
    from projections.actions import submit
    from stocks import actions
    from stocks.models import Stock

    actions.save(user, stock := Stock(council=council, name="Crab"))
    crab = examples.assessment("red_king_crab")
    start = crab.model.start() + 1
    rows = start * np.random.default_rng(1).lognormal(0, 0.2, (MAX_DRAWS, len(start)))
    content = json.dumps(crab.model_dump() | {"draws": {"start": rows.tolist()}}).encode()
    version = timed(
        f"An assessment with {len(content) / MB:.0f} MB of draws",
        lambda: actions.add_assessment(user, stock, {"crab.json": content}),
    )
    timed("  submit a run on it", lambda: submit(user, version, "pascl", {}))


def study(user: Any, council: Any) -> None:
    from django.conf import settings

    from projections import studies
    from stocks import actions
    from stocks.models import Stock

    actions.save(user, stock := Stock(council=council, name="Tilefish"))
    version = actions.add_assessment(user, stock, {"t.json": examples.content("tilefish.json")})
    alike = [studies.Candidate(stock.name, version.pk, 2)] * settings.MAX_QUEUED_RUNS
    with patch.object(studies, "candidates", lambda _: studies.Candidates(alike, {}, [])):
        timed(f"A buffer study of {len(alike):,} stocks", lambda: studies.start(user, council, {}))


GROUPS = {each.__name__: each for each in (limits, wide, scores, members, uploads, draws, study)}


def main() -> None:
    site.set_up()
    from django.contrib.auth.models import User
    from django.urls import reverse

    from stocks import actions
    from stocks.models import Council

    reverse("home")  # a site has loaded its routes before any import
    user = User.objects.create_superuser("admin")
    headings = "".join(f"{name:>11}" for name in ("In all", "processor", "Lock", "processor"))
    print(f"{machine()}\n{'Seconds':<46}{headings}")
    for name in sys.argv[1:] or GROUPS:
        actions.create_council(user, council := Council(name=name, slug=name))
        GROUPS[name](user, council)


if __name__ == "__main__":
    main()
