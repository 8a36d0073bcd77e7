"""Tables whose rows the database itself refuses to change or delete."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.db import connection, connections, models, transaction

__all__ = ["AppendOnly", "install_guards"]

MESSAGE = "rows never change: make a correcting entry"
DELETING_FROM = "billday.deleting_from"  # a PostgreSQL setting, which lasts for one transaction at most


class AppendOnly(models.Model):
    class Meta:
        abstract = True


def guarded_tables() -> list[str]:
    return [model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)]


def _sqlite_trigger(table: str, action: str) -> str:
    refuse = f"SELECT RAISE(ABORT, '{table} {MESSAGE}')"
    return f"CREATE TRIGGER IF NOT EXISTS {_trigger(table, action)} BEGIN {refuse}; END"


def _trigger(table: str, action: str) -> str:
    return f"{table}_no_{action} BEFORE {action} ON {table} FOR EACH ROW"


def install_guards(using: str = "default", **kwargs: Any) -> None:
    """Create the triggers. Runs after every migration, because SQLite drops them when it rebuilds a table."""
    database = connections[using]
    present = set(database.introspection.table_names())
    with database.cursor() as cursor:
        if database.vendor == "postgresql":
            cursor.execute(
                "CREATE OR REPLACE FUNCTION billday_refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
                f"IF TG_OP = 'DELETE' AND current_setting('{DELETING_FROM}', true) = TG_TABLE_NAME "
                "THEN RETURN OLD; END IF; "
                f"RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' {MESSAGE}'; END $$"
            )
        for table in present.intersection(guarded_tables()):
            for action in ("update", "delete"):
                if database.vendor == "postgresql":
                    trigger = _trigger(table, action)
                    cursor.execute(f"CREATE OR REPLACE TRIGGER {trigger} EXECUTE FUNCTION billday_refuse()")
                else:
                    cursor.execute(_sqlite_trigger(table, action))


@contextmanager
def deletes_allowed(model: type[AppendOnly]) -> Iterator[None]:
    """Open a transaction in which this connection, and no other, may delete rows that are being archived."""
    table = model._meta.db_table
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":  # disabling the trigger would lock every other writer out of the table
            cursor.execute("SELECT set_config(%s, %s, true)", [DELETING_FROM, table])
            yield
            cursor.execute("SELECT set_config(%s, '', true)", [DELETING_FROM])
        else:
            cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_delete")
            yield
            cursor.execute(_sqlite_trigger(table, "delete"))
