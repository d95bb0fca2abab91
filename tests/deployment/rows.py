"""Every row of an installation's database, read with the driver alone, in one form for both."""

import re
import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime

import psycopg

_LEFT_OUT = {"django_migrations", "django_session", "projections_worker", "sqlite_sequence"}
_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?")


def connect(site):
    if url := site.variables.get("DATABASE_URL"):
        return psycopg.connect(url, autocommit=True)
    return closing(sqlite3.connect(site.home / "catchlimit.sqlite3", isolation_level=None))


def execute(site, statement):
    with connect(site) as database:
        cursor = database.execute(statement)
        return cursor.fetchall() if cursor.description else None


def every_row(site):
    listing = "SELECT name FROM sqlite_master WHERE type = 'table'"
    if site.variables.get("DATABASE_URL"):
        listing = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
    tables = {}
    with connect(site) as database:
        for name in {name for (name,) in database.execute(listing)} - _LEFT_OUT:
            cursor = database.execute(f"SELECT * FROM {name}")
            columns = [column[0] for column in cursor.description]
            rows = [dict(zip(columns, map(_plain, row), strict=True)) for row in cursor]
            tables[name] = {row.get("history_id", row.get("id")): row for row in rows}
            assert len(tables[name]) == len(rows)
    return tables


def _plain(cell):
    if isinstance(cell, str) and _TIME.fullmatch(cell):
        return datetime.fromisoformat(cell).replace(tzinfo=UTC)
    return str(cell) if type(cell) is date else cell
