"""Restoring a backup. The database changes in one transaction, so a restore that fails leaves it as it was."""

import json
import re
import zlib
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader

from billing.audit.runs import forget_position
from common.errors import BadInput, Refused
from orders.customers.models import Customer
from orders.documents.storage import FolderStorage
from portal.jobs.deliver import Progress
from portal.operating.backups import FORMAT, tables
from portal.operating.schema import applied_migrations, create_tables, migrate
from portal.webhooks.services import turn_off_after_restore


def restore_backup(path: Path, *, replace: bool, progress: Progress) -> dict[str, Any]:
    """Restore the backup at `path`, and return its manifest."""
    try:
        with ZipFile(path) as archive:
            manifest = _checked(archive)
            if not replace and _has_customers():
                raise Refused("This installation already has customers. Add --replace to discard what it holds.")
            # SQLite changes a schema inside a transaction only if its foreign keys were turned off outside it.
            with connection.constraint_checks_disabled(), transaction.atomic():
                _restore_tables(archive, manifest, progress)
                turn_off_after_restore()
                forget_position()  # no audit has seen the restored rows and files
                _restore_files(archive, "files/", default_storage, progress)
                _restore_files(archive, "keys/", FolderStorage(settings.DATA_DIR), progress)
    except (BadZipFile, zlib.error, EOFError, json.JSONDecodeError) as error:
        raise BadInput(f"{path} is not a Billday backup, or is damaged ({error}). Nothing was changed.") from None
    return manifest


def _checked(archive: ZipFile) -> dict[str, Any]:
    manifest = json.loads(archive.read("manifest.json")) if "manifest.json" in archive.namelist() else None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise BadZipFile("it has no manifest that this version reads")
    for name in archive.namelist():
        stray_key = name.startswith("keys/") and not re.fullmatch(r"keys/([\w-]+-key)?", name)
        if stray_key or ".." in PurePosixPath(name).parts or "//" in name:
            raise BadZipFile(f"{name} does not belong in it")
    if missing := {f"tables/{name}.jsonl" for name in manifest["tables"]} - set(archive.namelist()):
        raise BadZipFile(f"{min(missing)} is missing")
    if damaged := archive.testzip():
        raise BadZipFile(f"{damaged} fails its checksum")
    if set(map(tuple, manifest["migrations"])) - set(MigrationLoader(None).graph.nodes):
        raise Refused("This backup was made by a later version of Billday. Upgrade first.")
    return manifest


def _has_customers() -> bool:
    return Customer._meta.db_table in connection.introspection.table_names() and Customer.objects.exists()


def _restore_tables(archive: ZipFile, manifest: dict[str, Any], progress: Progress) -> None:
    """Run the migrations that the backup had, fill the tables, then run the rest of this version's."""
    migrations = [(app, name) for app, name in manifest["migrations"]]
    ours = {*connection.introspection.django_table_names(), *manifest["tables"], "django_migrations"}
    # A database that was never upgraded can have tables that this version no longer makes.
    loader = MigrationLoader(None)
    if applied := applied_migrations() & set(loader.graph.nodes):
        ours |= set(tables.models_at(loader, sorted(applied)))
    with connection.schema_editor() as editor:
        for name in ours.intersection(connection.introspection.table_names()):
            editor.execute(editor.sql_delete_table % {"table": editor.quote_name(name)})
    create_tables(migrations)
    found = tables.models_at(loader, migrations)
    _empty(found.values())
    for done, (name, table) in enumerate(manifest["tables"].items(), 1):
        with archive.open(f"tables/{name}.jsonl") as lines:
            tables.load(found[name], table["columns"], lines)
        if found[name]._base_manager.count() != table["rows"]:
            raise BadZipFile(f"{name} should have {table['rows']} rows")
        progress(done, len(found))
    connection.check_constraints()
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(found.values())):
            cursor.execute(statement)
    ContentType.objects.clear_cache()
    create_tables()
    migrate()  # with no migration left to run, this adds the triggers, content types and permissions


def _empty(models: Iterable[tables.Model]) -> None:
    """Remove any rows that the migrations added. The backup has them as they last stood."""
    with connection.cursor() as cursor:
        for model in models:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")


def _restore_files(archive: ZipFile, prefix: str, storage: Any, progress: Progress) -> None:
    names = [name for name in archive.namelist() if name.startswith(prefix) and not name.endswith("/")]
    for done, name in enumerate(names, 1):
        with archive.open(name) as member:
            storage.save(name.removeprefix(prefix), File(member))
        progress(done, len(names))
