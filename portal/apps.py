from django.apps import AppConfig, apps
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate

from portal.operating.postgresql import ask_for_keepalives
from portal.operating.search_indexes import add_search_indexes
from portal.operating.sqlite import prepare_connection


def _finish_upgrade(**signal: object) -> None:
    from portal.operating.upgrade import finish_upgrade  # it needs the models, which are not loaded with this module

    finish_upgrade()


class PortalConfig(AppConfig):
    name = "portal"
    default = True

    def ready(self) -> None:
        connection_created.connect(prepare_connection)
        connection_created.connect(ask_for_keepalives)
        post_migrate.connect(add_search_indexes, sender=apps.get_app_config("customers"))
        post_migrate.connect(_finish_upgrade, sender=apps.get_app_config("restatements"))


class MoneyConfig(AppConfig):
    """django-money without its start-up, which imports the REST framework to add a field that the API replaces."""

    name = "djmoney"
