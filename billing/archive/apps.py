from django.apps import AppConfig
from django.db.models.signals import post_migrate


class ArchiveConfig(AppConfig):
    name = "billing.archive"

    def ready(self) -> None:
        from billing.archive.call_ids import reserve_archived_ids  # it needs the models, which are loaded by now

        post_migrate.connect(reserve_archived_ids, sender=self)
