"""What backing up and restoring need to know of SQLite and PostgreSQL."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.db import connection, models, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.db.migrations.state import ProjectState

# Sessions would let a backup's reader in, and a worker's sign of life means nothing later.
_NOT_KEPT = {"django_session", "projections_worker"}
_NOT_KEPT |= {"advice_glance", "advice_change"}  # which the home page works out again
_FILLED_BY_MIGRATE = {"django_migrations", "django_content_type", "auth_permission"}


def kept_models(state: ProjectState) -> dict[str, Any]:
    """By table, as they were at that state of the migrations."""
    found = state.apps.get_models(include_auto_created=True)
    tables = {m._meta.db_table: m for m in found if m._meta.managed and not m._meta.proxy}
    return {name: tables[name] for name in sorted(tables.keys() - _NOT_KEPT)}


@contextmanager
def snapshot() -> Iterator[None]:
    """Every read sees the same moment, and no writer is kept waiting."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
                yield
        else:
            cursor.execute("BEGIN DEFERRED")  # `atomic` would take the write lock
            try:
                yield
            finally:
                connection.connection.rollback()


def own_tables() -> list[str]:
    """Those of any release, including a newer one, and none of another program."""
    labels = {app.label for app in apps.get_app_configs()} | {"django"}
    labels |= {label for label, _ in MigrationRecorder(connection).applied_migrations()}
    prefixes = tuple(f"{label}_" for label in labels)
    return [name for name in connection.introspection.table_names() if name.startswith(prefixes)]


def holds_data() -> bool:
    return any(
        _first(f"SELECT 1 FROM {quoted(table)} LIMIT 1")
        for table in set(own_tables()) - _FILLED_BY_MIGRATE - _NOT_KEPT
    )


def drop_tables() -> None:
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for table in own_tables():
            cursor.execute(f"DROP TABLE {quoted(table)}{cascade}")


def last_id(model: Any) -> int | None:
    if not isinstance(model._meta.pk, models.AutoField):
        return None
    if connection.vendor == "postgresql":
        query = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
        return _first(query, [quoted(model._meta.db_table), model._meta.pk.column]) or None
    return _first("SELECT seq FROM sqlite_sequence WHERE name = %s", [model._meta.db_table]) or None


def set_last_id(model: Any, value: int) -> None:
    """Were a deleted record's id given out again, the new record would inherit its history."""
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            query = "SELECT setval(pg_get_serial_sequence(%s, %s), %s)"
            cursor.execute(query, [quoted(table), model._meta.pk.column, value])
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, value])


def quoted(name: str) -> str:
    return connection.ops.quote_name(name)


def _first(query: str, values: list[Any] | None = None) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(query, values)
        row = cursor.fetchone()
    return row[0] if row else None
