"""Write many rows while holding the write lock only briefly.

On SQLite every other writer waits for an open transaction, and most of a bulk write's time goes
on turning records into SQL. So rows first go to temporary tables, which lock nothing, and the
transaction only copies each of those with one statement.
"""

import itertools
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Self

from django.contrib.auth.models import User
from django.db import DatabaseError, IntegrityError, connections, transaction
from django.db.models import CASCADE, QuerySet
from django.utils import timezone

from stocks.errors import Outrun

ROWS_AT_ONCE = 5000


def give_ids(records: Sequence[Any]) -> None:
    """Ids that no other row will get, so that rows can refer to these before they are written."""
    if not records:
        return
    database, table, count = connections["default"], records[0]._meta.db_table, len(records)
    with transaction.atomic(), database.cursor() as cursor:
        if database.vendor == "postgresql":
            query = "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)"
            cursor.execute(query, [table, count])
            ids: Iterable[int] = sorted(row[0] for row in cursor.fetchall())
        else:
            cursor.execute(
                "UPDATE sqlite_sequence SET seq = seq + %s WHERE name = %s", [count, table]
            )
            if not cursor.rowcount:  # the table has never had a row
                cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, count])
            cursor.execute("SELECT seq FROM sqlite_sequence WHERE name = %s", [table])
            last = cursor.fetchone()[0]
            ids = range(last - count + 1, last + 1)
    for record, pk in zip(records, ids, strict=True):
        record.pk = pk


def add_ahead(user: User, records: Iterable[Any]) -> None:
    """In many short transactions, for rows that mean nothing until a later one says so."""
    rest = iter(records)
    while some := list(itertools.islice(rest, ROWS_AT_ONCE)):
        with Batch(user) as batch:
            batch.add(some)
            with batch.writing():
                batch.write()


class Batch:
    """Within `with Batch(user) as batch`, give it the rows, and then enter `batch.writing()`.

    A model that keeps a history gets its historical rows too. Nothing is validated here.
    """

    def __init__(self, user: User) -> None:
        self._user, self._database = user, connections["default"]
        self._tables: list[str] = []
        self._statements: list[str] = []
        self._revisions: list[tuple[QuerySet[Any], dict[int, int]]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(DatabaseError), self._database.cursor() as cursor:  # or with the connection
            for table in self._tables:
                cursor.execute(f"DROP TABLE IF EXISTS {table}")

    def add(self, records: Iterable[Any]) -> None:
        """Of one model. Those with a history must have been through `give_ids`."""
        rest = iter(records)
        if (first := next(rest, None)) is None:
            return
        model, every = type(first), itertools.chain([first], rest)
        tracked = list(every) if hasattr(model, "history") else []
        fields = [f for f in model._meta.concrete_fields if first.pk or not f.primary_key]
        staged, columns = self._stage(model, fields, tracked or every), self._columns(fields)
        # SQLite would sort whole rows by any other column, under the lock.
        order = "rowid" if self._database.vendor == "sqlite" else "staged_order"
        self._statements.append(
            f"INSERT INTO {self._table(model)} ({columns}) "
            f"SELECT {columns} FROM {staged} ORDER BY {order}"
        )
        self._note(tracked, "+")

    def change(self, records: Sequence[Any], names: Sequence[str]) -> None:
        """Store these fields of records that exist."""
        if not records:
            return
        model = type(records[0])
        fields = [model._meta.get_field(name) for name in names]
        staged = self._stage(model, [model._meta.pk, *fields], records)
        table, columns = self._table(model), self._columns(fields)
        with self._database.cursor() as cursor:
            cursor.execute(f"CREATE INDEX {staged}_id ON {staged} (id)")
        self._statements.append(
            f"UPDATE {table} SET ({columns}) = (SELECT {columns} FROM {staged} "
            f"WHERE {staged}.id = {table}.id) WHERE id IN (SELECT id FROM {staged})"
        )
        self._note(records, "~")

    def remove(self, records: Sequence[Any]) -> None:
        """With the rows that cascade directly from them. No others may still refer to them."""
        if not records:
            return
        model = type(records[0])
        staged = self._stage(model, [model._meta.pk], records)
        cascading = [
            relation.field
            for relation in model._meta.get_fields(include_hidden=True)
            if getattr(relation, "on_delete", None) is CASCADE
        ]
        self._statements += [
            f"DELETE FROM {self._table(field.model)} "
            f"WHERE {self._columns([field])} IN (SELECT id FROM {staged})"
            for field in [*cascading, model._meta.pk]
        ]
        self._note(records, "-")

    def expect(self, records: Sequence[Any]) -> None:
        """Write nothing if one of these has been edited or deleted since it was read."""
        if records:
            revisions = {record.pk: record.revision for record in records}
            rows = type(records[0])._base_manager.filter(pk__in=revisions).order_by("pk")
            self._revisions.append((rows, revisions))

    @contextmanager
    def writing(self) -> Iterator[None]:
        """The transaction. Call `write` within it, after any checks of one's own."""
        try:
            with transaction.atomic():
                for rows, revisions in self._revisions:
                    if dict(rows.select_for_update().values_list("pk", "revision")) != revisions:
                        raise Outrun
                yield
        except IntegrityError as error:  # a name was taken, or a stock deleted, meanwhile
            raise Outrun from error

    def write(self) -> None:
        with self._database.cursor() as cursor:
            for statement in self._statements:
                cursor.execute(statement)

    def _note(self, records: Sequence[Any], kind: str) -> None:
        if records and hasattr(records[0], "history"):
            past = type(records[0]).history.model
            edit = {"history_date": timezone.now(), "history_user_id": self._user.pk}
            names = [field.attname for field in past.tracked_fields]
            self.add(
                past(history_type=kind, **edit, **{name: getattr(record, name) for name in names})
                for record in records
            )

    def _stage(self, model: Any, fields: list[Any], records: Iterable[Any]) -> str:
        database, columns = self._database, self._columns(fields)
        self._tables.append(staged := f"staged_{uuid.uuid4().hex}")
        rows = (
            [order, *(f.get_db_prep_save(f.pre_save(record, True), database) for f in fields)]
            for order, record in enumerate(records)
        )
        insert = f"INSERT INTO {staged} VALUES (%s{', %s' * len(fields)})"
        with database.cursor() as cursor:
            cursor.execute(
                f"CREATE TEMPORARY TABLE {staged} AS "
                f"SELECT 0 AS staged_order, {columns} FROM {self._table(model)} LIMIT 0"
            )
            while some := list(itertools.islice(rows, ROWS_AT_ONCE)):
                cursor.executemany(insert, some)
        return staged

    def _table(self, model: Any) -> str:
        return self._database.ops.quote_name(model._meta.db_table)

    def _columns(self, fields: list[Any]) -> str:
        return ", ".join(self._database.ops.quote_name(field.column) for field in fields)
