import pytest

from billing.archive.reading import small_file


@pytest.fixture(autouse=True)
def own_document_store(carrier, settings, tmp_path):
    default = settings.STORAGES["default"] | {"OPTIONS": {"location": tmp_path / "files"}}
    settings.STORAGES = settings.STORAGES | {"default": default}
    small_file.cache_clear()
