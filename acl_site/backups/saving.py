"""Write a backup of a site that may be in use."""

import os
import tempfile
import zipfile
from pathlib import Path
from typing import IO

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from acl_site.backups import archive, database
from catchlimit import __version__
from catchlimit.errors import InputError


def save(path: Path) -> archive.Manifest:
    """The file appears only once it is whole, and only its owner can read it."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists already. Give a new name.")
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(handle, "wb") as file:
            manifest = write(file)
            file.flush()
            os.fsync(handle)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
    return manifest


def write(file: IO[bytes]) -> archive.Manifest:
    with database.snapshot():
        # The tables are read as they are, so a new release can back up before it migrates.
        loader = MigrationLoader(connection)
        applied = sorted(loader.applied_migrations)
        if not applied:
            raise InputError("There is no site here. Check CATCHLIMIT_HOME and DATABASE_URL.")
        if set(applied) - set(loader.graph.nodes):
            raise InputError("A newer CatchLimit has migrated this database. Back up with that.")
        made = timezone.now().isoformat(timespec="seconds")
        manifest = archive.Manifest(release=__version__, made=made, migrations=applied)
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as zipped:
            for name, model in database.kept_models(loader.project_state(applied)).items():
                fields = model._meta.local_concrete_fields
                rows = model._base_manager.order_by("pk").values_list(*(f.attname for f in fields))
                large = any(isinstance(f, models.BinaryField | models.JSONField) for f in fields)
                manifest.tables[name] = archive.Table(
                    columns=[field.column for field in fields],
                    rows=archive.write_rows(zipped, name, rows.iterator(1 if large else 1000)),
                    last_id=database.last_id(model),
                )
            archive.write_manifest(zipped, manifest)
    return manifest
