"""The `billday` command."""

import gc
import os
import sys

from portal.operating.priority import give_way_to_the_site

BATCH_COMMANDS = ("run_bills", "daily")


def main() -> None:
    if sys.argv[1:] in (["--version"], ["version"]):
        print(_version())
        return
    if sys.argv[1:] and sys.argv[1] in BATCH_COMMANDS:
        give_way_to_the_site()
    gc.disable()  # what is imported stays to the end, so looking for garbage among it is time lost
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    import django
    from django.conf import settings
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    try:
        settings.INSTALLED_APPS  # noqa: B018 (loads the settings)
    except OSError as error:
        sys.exit(f"The data folder cannot be used: {error.strerror}: {error.filename}. Set BILLDAY_DATA_DIR.")
    except (ImproperlyConfigured, ValueError) as error:
        sys.exit(f"A setting in the environment is wrong: {error}")
    django.setup()
    gc.freeze()
    gc.set_threshold(20_000)  # at the usual 700, a large file's rows are searched for garbage again and again
    gc.enable()
    if sys.argv[1:] in ([], ["help"], ["--help"], ["-h"]):
        print(_overview())
    else:
        execute_from_command_line(["billday", *sys.argv[1:]])


def _version() -> str:
    from importlib import metadata

    try:
        return f"Billday {metadata.version('billday')}"
    except metadata.PackageNotFoundError:
        return "Billday, from a checkout"


def _overview() -> str:
    from django.core.management import get_commands, load_command_class

    ours = sorted((name, app) for name, app in get_commands().items() if app.split(".")[0] == "portal")
    ours.remove(("migrate", "portal"))  # it is Django's own command, only faster
    lines = [f"  {name:<17}{load_command_class(app, name).help.partition('. ')[0].rstrip('.')}" for name, app in ours]
    more = "`billday COMMAND --help` explains one. `billday help --commands` lists Django's own too."
    return "\n".join(["Usage: billday COMMAND", "", *lines, "", more])
