"""One test for each private or undocumented part of Django that Billday uses. See docs/django-internals.md."""

from datetime import UTC, datetime

import pytest
from django.contrib.admin import AdminSite, ModelAdmin
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.templatetags.admin_list import result_headers
from django.contrib.admin.utils import NotRelationField, get_fields_from_path, label_for_field, lookup_field
from django.contrib.admin.views.main import PAGE_VAR, ChangeList
from django.contrib.auth.models import Group, Permission, User
from django.core.management import get_commands, load_command_class
from django.core.management.base import BaseCommand
from django.core.management.color import no_style
from django.db import DatabaseError, connection, connections, transaction
from django.db.backends.sqlite3.base import DatabaseWrapper
from django.db.migrations import RunPython
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.migrations.state import StateApps
from django.db.models import Value
from django.forms import ChoiceField
from django.utils.choices import CallableChoiceIterator, flatten_choices

from portal.operating.lazy_state import LazyExecutor

FIRST_MIGRATION = ("contenttypes", "0001_initial")


class UserAdmin(ModelAdmin):
    list_display = ("username", "date_joined")
    list_filter = ("date_joined",)
    search_fields = ("username",)
    list_per_page = 1
    actions = None


@pytest.fixture
def changelist(db, rf):
    users = [User.objects.create(username=name) for name in ("ana", "ann", "bob")]

    def of(**query):
        request = rf.get("/", query)
        request.user = users[0]
        return UserAdmin(User, AdminSite()).get_changelist_instance(request)

    return of


@pytest.fixture
def sqlite(tmp_path, django_db_blocker):
    """A connection of its own, to an empty SQLite file."""
    settings = connection.settings_dict | {"NAME": str(tmp_path / "db"), "OPTIONS": {}}
    database = DatabaseWrapper(settings, "scratch")
    connections[database.alias] = database
    with django_db_blocker.unblock():
        database.ensure_connection()
        yield database
        database.close()
    del connections[database.alias]


def test_a_changelist_searches_sorts_and_pages(changelist):
    found = changelist(q="an", o="-0", **{PAGE_VAR: 2})
    assert isinstance(found, ChangeList)
    assert [user.username for user in found.queryset] == ["ann", "ana"]
    assert [user.username for user in found.result_list] == ["ana"]
    assert (found.query, found.result_count, found.page_num, found.multi_page) == ("an", 2, 2, True)
    assert (found.paginator.num_pages, found.params["q"], found.filter_params["q"]) == (2, "an", ["an"])
    assert found.get_query_string({PAGE_VAR: 1}) == "?o=-0&p=1&q=an"


def test_a_changelist_refuses_an_unknown_filter(changelist):
    with pytest.raises(IncorrectLookupParameters):
        changelist(nonsense="1")


def test_result_headers_say_how_the_list_is_sorted(changelist):
    first, second = result_headers(changelist(o="0"))
    assert (first["sortable"], first["sort_priority"], first["ascending"]) == (True, 1, True)
    assert (first["url_primary"], second["url_primary"]) == ("?o=-0", "?o=1.0")


def test_a_date_filter_gives_its_choices_and_its_two_ends(changelist):
    found = changelist(date_joined__gte="2026-03-02 00:00Z")
    (spec,) = found.filter_specs
    assert (spec.lookup_kwarg_since, spec.lookup_kwarg_until) == ("date_joined__gte", "date_joined__lt")
    assert spec.date_params == {"date_joined__gte": "2026-03-02 00:00Z"}
    assert set(next(spec.choices(found))) >= {"display", "selected", "query_string"}


def test_the_registry_maps_models_to_admins():
    site = AdminSite()
    site.register(User, UserAdmin)
    assert site._registry == {User: site.get_model_admin(User)}


def test_the_admin_utilities_read_a_column():
    admin = UserAdmin(User, AdminSite())
    assert [field.name for field in get_fields_from_path(Permission, "content_type__model")] == [
        "content_type",
        "model",
    ]
    assert label_for_field("date_joined", User, admin) == "date joined"
    assert lookup_field("username", User(username="ana"), admin) == (User._meta.get_field("username"), None, "ana")
    with pytest.raises(NotRelationField):
        get_fields_from_path(User, "username__name")


def test_choices_can_be_flattened_and_callable_ones_recognized():
    assert list(flatten_choices([("Group", [(1, "One")]), (2, "Two")])) == [(1, "One"), (2, "Two")]
    assert isinstance(ChoiceField(choices=lambda: [(1, "One")]).choices, CallableChoiceIterator)


def test_a_model_lists_its_columns():
    meta = Group._meta
    for fields in (meta.fields, meta.concrete_fields, meta.local_fields):
        assert [field.column for field in fields] == ["id", "name"]
    assert (meta.pk.name, meta.model_name) == ("id", "group")


def test_a_query_compiles_to_sql_and_parameters(db):
    group = Group.objects.create(name="clerks")
    sql, parameters = Group.objects.filter(name=Value("clerks")).values("pk").query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        assert cursor.fetchall() == [(group.pk,)]
    assert parameters == ("clerks",)


def test_a_queryset_runs_whatever_its_compiler_gives_as_sql(db):
    groups = [Group.objects.create(name=name) for name in ("clerks", "auditors")]
    compiler = Group.objects.filter(name="clerks").query.get_compiler(using="default")
    sql, _ = compiler.as_sql()
    compiler.as_sql, compiler.connection = lambda: (sql, ("auditors",)), connections["default"]
    rows = Group.objects.all()
    rows.query.get_compiler = lambda using: compiler
    assert list(rows) == groups[1:]


def test_max_query_params_sizes_sqlites_batches(sqlite):
    fields = Group._meta.concrete_fields
    sqlite.features.max_query_params = 5000
    assert sqlite.ops.bulk_batch_size(fields, [Group()]) == 2500


def test_a_wrapper_added_to_the_list_sees_every_statement(sqlite):
    seen = []

    def wrapper(execute, sql, params, many, context):
        seen.append((sql, context["connection"].connection.in_transaction))
        return execute(sql, params, many, context)

    sqlite.execute_wrappers.insert(0, wrapper)
    sqlite.cursor().execute("SELECT 1")
    assert seen == [("SELECT 1", False)]
    assert not sqlite.is_in_memory_db()


def test_a_drivers_error_becomes_djangos(sqlite):
    with pytest.raises(DatabaseError), sqlite.wrap_database_errors:
        sqlite.connection.execute("SELECT * FROM nowhere")


def test_in_atomic_block_tells_of_a_transaction(db, sqlite):
    assert not sqlite.in_atomic_block
    with transaction.atomic():
        assert connection.in_atomic_block


def test_the_operations_quote_names_and_adapt_times(sqlite):
    assert sqlite.ops.quote_name("order") == '"order"'
    assert sqlite.ops.adapt_datetimefield_value(datetime(2026, 3, 2, 14, 5, tzinfo=UTC)) == "2026-03-02 14:05:00"


def test_introspection_lists_tables(db):
    assert "auth_group" in connection.introspection.table_names()
    assert "auth_group" in connection.introspection.django_table_names()


def test_a_restore_can_drop_tables_and_reset_sequences(db, sqlite):
    sqlite.cursor().execute("CREATE TABLE spare (id integer)")
    editor = sqlite.schema_editor()
    editor.execute(editor.sql_delete_table % {"table": editor.quote_name("spare")})
    assert sqlite.introspection.table_names() == []

    Group.objects.create(pk=1_000_000, name="restored")
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), [Group]):
            cursor.execute(statement)
    assert Group.objects.create(name="next").pk > 1_000_000


def test_foreign_keys_can_be_checked_afterwards(sqlite):
    cursor = sqlite.cursor()
    cursor.execute("CREATE TABLE part (id integer PRIMARY KEY, parent integer REFERENCES part (id))")
    with sqlite.constraint_checks_disabled():
        cursor.execute("INSERT INTO part VALUES (1, 2)")
    with pytest.raises(DatabaseError, match="invalid foreign key"):
        sqlite.check_constraints()


def test_the_loader_gives_the_models_as_they_were_at_a_migration(settings):
    settings.MIGRATION_MODULES = {}
    loader = MigrationLoader(None)
    model = loader.project_state([FIRST_MIGRATION]).apps.get_model("contenttypes", "ContentType")
    assert model._meta.get_field("name").max_length == 100  # the second migration removes it
    (last,) = loader.graph.leaf_nodes("contenttypes")
    assert loader.graph.forwards_plan(last)[0] == FIRST_MIGRATION
    assert last in loader.graph.nodes


def test_the_executor_runs_a_given_plan_and_records_it(sqlite, settings):
    settings.MIGRATION_MODULES = {}
    steps = []
    executor = MigrationExecutor(sqlite, lambda step, *details: steps.append(step))
    assert not executor.loader.applied_migrations
    executor.migrate([FIRST_MIGRATION], plan=[(executor.loader.graph.nodes[FIRST_MIGRATION], False)])
    assert "apply_success" in steps
    assert set(MigrationRecorder(sqlite).applied_migrations()) == {FIRST_MIGRATION}


def test_commands_can_be_listed_and_loaded():
    assert isinstance(load_command_class(get_commands()["check"], "check"), BaseCommand)


def test_the_lazy_state_builds_what_is_asked_for_and_agrees_with_djangos(db, django_db_use_migrations):
    if not django_db_use_migrations:
        pytest.skip("It reads the applied migrations")
    lazy = LazyExecutor(connection)._create_project_state(with_applied_migrations=True)
    whole = MigrationExecutor(connection)._create_project_state(with_applied_migrations=True).apps

    account = lazy.apps.get_model("customers", "Account")
    assert "invoice" not in lazy.apps.all_models["invoices"]
    assert account._meta.get_field("customer").related_model._meta.db_table == "customers_customer"

    def pointing_at(model):
        return sorted((each.related_model._meta.label, each.field.name) for each in model._meta.related_objects)

    assert pointing_at(account) == pointing_at(whole.get_model("customers", "Account")) != []

    lazy = lazy.clone()
    given = []
    RunPython(lambda apps, editor: given.append(apps)).database_forwards(
        "usage", connection.schema_editor(), lazy, lazy
    )
    assert type(given[0]) is StateApps
