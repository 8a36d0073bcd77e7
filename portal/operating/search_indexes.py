"""The indexes that let PostgreSQL find part of a name or number without reading every row.

They need the pg_trgm extension, which the owner of a database may create, but which not every server has. Search works
without them, only more slowly. So they are not in a migration: each `setup` makes any that are missing, if it can.
"""

import logging
from typing import Any

from django.db import DEFAULT_DB_ALIAS, DatabaseError, connections, transaction

# Each index's table and definition. Django compares the upper case of a column for `icontains`.
SEARCH_INDEXES = {
    "search_customer_name": ("customers_customer", "gin (folded_name gin_trgm_ops)"),
    "search_account_number": ("customers_account", "gin (number gin_trgm_ops)"),
    "search_contact_name": ("customers_contact", "gin (upper(name::text) gin_trgm_ops)"),
    "search_contact_email": ("customers_contact", "gin (upper(email::text) gin_trgm_ops)"),
    "search_contact_phone": ("customers_contact", "gin (phone gin_trgm_ops)"),
    "search_number": ("numbers_number", "gin (number gin_trgm_ops)"),
}
log = logging.getLogger(__name__)


def add_search_indexes(using: str = DEFAULT_DB_ALIAS, **signal: Any) -> None:
    connection = connections[using]
    if connection.vendor != "postgresql":
        return
    tables = connection.introspection.table_names()
    try:
        with transaction.atomic(using), connection.cursor() as cursor:
            cursor.execute("SELECT indexname FROM pg_indexes WHERE schemaname = current_schema()")
            present = {name for (name,) in cursor.fetchall()}
            for name, (table, definition) in SEARCH_INDEXES.items():
                if table in tables and name not in present:
                    cursor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
                    cursor.execute(f"CREATE INDEX {name} ON {table} USING {definition}")
    except DatabaseError as error:
        log.warning("Search will be slow with many accounts, because its pg_trgm indexes could not be made: %s", error)
