"""Rebuild a site from a backup, in one transaction: old tables, old rows, then later migrations."""

import logging
import zipfile
from collections.abc import Iterable
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from acl_site.backups import archive, database
from catchlimit import characters
from catchlimit.errors import InputError
from projections.jobs import queue
from projections.models import UNFINISHED, ImportJob, Run, Status

logger = logging.getLogger(__name__)


def restore(file: IO[bytes], replace: bool = False) -> archive.Manifest:
    with archive.checked(file) as (zipped, manifest):
        tables = _models_of(manifest)
        if _workers_alive():
            raise InputError(
                "A worker is using this database. Stop the site and its workers, then wait "
                f"{queue.LEASE.seconds} seconds."
            )
        # SQLite can change tables inside a transaction only if foreign keys were off beforehand.
        with connection.constraint_checks_disabled(), transaction.atomic():
            if not replace and database.holds_data():
                raise InputError("This database holds data. To discard it all, add --replace.")
            database.drop_tables()
            _migrate(only=manifest.migrations)
            for name, model in tables.items():
                _load(zipped, model, manifest.tables[name])
            connection.check_constraints()
            _migrate()
            call_command("migrate", verbosity=0, skip_checks=True)  # adds new content types
            for jobs in (Run.objects, ImportJob.objects):
                jobs.filter(status__in=UNFINISHED).update(
                    status=Status.QUEUED, progress=0, lease_expires=None
                )
    return manifest


def _models_of(manifest: archive.Manifest) -> dict[str, Any]:
    loader = MigrationLoader(None)
    if set(manifest.migrations) - set(loader.graph.nodes):
        raise archive.too_new(manifest.release)
    tables = database.kept_models(loader.project_state(manifest.migrations))
    expected = {name: set(_fields(model)) for name, model in tables.items()}
    if not tables or expected != {name: set(t.columns) for name, t in manifest.tables.items()}:
        raise InputError("This backup's tables are not those that its migrations make.")
    return tables


def _fields(model: Any) -> dict[str, Any]:
    return {field.column: field for field in model._meta.local_concrete_fields}


def _workers_alive() -> bool:
    try:
        return queue.live_workers() > 0
    except DatabaseError:  # not set up, or by another release
        return False


def _migrate(only: Iterable[tuple[str, str]] | None = None) -> None:
    def settle(step: str, *_: Any) -> None:
        # PostgreSQL will not alter a table while checks of its rows are still deferred.
        if step == "apply_success" and connection.vendor == "postgresql":
            connection.check_constraints()

    executor = MigrationExecutor(connection, settle)
    graph = executor.loader.graph
    wanted = set(graph.nodes if only is None else only)
    plan = executor.migration_plan(graph.leaf_nodes())
    executor.migrate([], [(m, back) for m, back in plan if (m.app_label, m.name) in wanted])


def _load(zipped: zipfile.ZipFile, model: Any, table: archive.Table) -> None:
    """By plain INSERTs, since `save` would stamp new times and write new history."""
    name = model._meta.db_table
    fields = [_fields(model)[column] for column in table.columns]
    columns, slots = ", ".join(map(database.quoted, table.columns)), ", ".join(["%s"] * len(fields))
    insert = f"INSERT INTO {database.quoted(name)} ({columns}) VALUES ({slots})"
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {database.quoted(name)}")  # a migration may have added rows
        try:
            for row in archive.read_rows(zipped, name, fields):
                cursor.execute(insert, list(map(_prepared, fields, row)))
        except (ValidationError, ValueError, TypeError, DatabaseError) as error:
            raise InputError(f"A row of {name} cannot be stored: {error}") from None
    if table.last_id:
        database.set_last_id(model, table.last_id)


def _prepared(field: Any, value: Any) -> Any:
    value = field.get_db_prep_save(value, connection)
    if connection.vendor == "postgresql" and isinstance(value, str) and "\x00" in value:
        logger.warning("PostgreSQL cannot hold a NUL. One in %s is now U+FFFD.", field)
        return characters.storable(value)
    return value
