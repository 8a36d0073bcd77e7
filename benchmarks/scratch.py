"""A throwaway installation, and commands timed in processes of their own.

Migrating an empty database takes half a minute. To skip that, set BENCHMARK_EMPTY_FOLDER to a data folder, or
BENCHMARK_EMPTY_DATABASE to a PostgreSQL database, that `billday setup` has made and nothing else has used.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg

ROOT = Path(__file__).resolve().parent.parent


class Measured(NamedTuple):
    seconds: float
    megabytes: float  # the process's peak resident memory
    output: str


@dataclass(frozen=True)
class Installation:
    folder: Path
    environment: dict[str, str]
    checkout: Path = ROOT

    def python(self, *arguments: object) -> Measured:
        started = time.perf_counter()
        own = self.checkout / ".venv" / "bin" / "python"  # another release has its own requirements
        command = [sys.executable if self.checkout == ROOT else str(own), *map(str, arguments)]
        with subprocess.Popen(
            command, cwd=self.checkout, env=self.environment, stdout=subprocess.PIPE, text=True
        ) as child:
            assert child.stdout
            output = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(f"{' '.join(command)} failed.\n{output}")
        peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Measured(time.perf_counter() - started, peak, output.strip())

    def billday(self, *arguments: object) -> Measured:
        return self.python("manage.py", *arguments)


@contextmanager
def database(server: str, template: str = "template1") -> Iterator[str]:
    """Make a database on a PostgreSQL server, and give its URL."""
    name, parts = f"billday_benchmark_{uuid4().hex[:8]}", urlsplit(server)
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f'CREATE DATABASE {name} TEMPLATE "{template}"')
        try:
            yield f"postgres://{parts.netloc}/{name}?{parts.query}".rstrip("?")
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def installation(postgres: str = "", checkout: Path = ROOT) -> Iterator[Installation]:
    """Set up an empty installation: in a new database on the PostgreSQL server if given one, or else on SQLite."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="billday-benchmark-"))
        url = ""
        if postgres:
            url = stack.enter_context(database(postgres, os.environ.get("BENCHMARK_EMPTY_DATABASE", "template1")))
        elif checkout == ROOT and (empty := os.environ.get("BENCHMARK_EMPTY_FOLDER")):
            shutil.copytree(empty, folder, dirs_exist_ok=True)
        own = {
            "BILLDAY_DATA_DIR": folder,
            "DATABASE_URL": url,
            "REDIS_URL": "",
            "DJANGO_SETTINGS_MODULE": "portal.settings",
        }
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("BILLDAY_")}
        made = Installation(Path(folder), inherited | own, checkout)
        carrier = ["--carrier", "Example Telephone", "--address", "1 Example Plaza", "--phone", "800-555-0199"]
        made.billday("setup", *carrier, "--no-input")
        yield made


@contextmanager
def copy_of(original: Installation, postgres: str) -> Iterator[Installation]:
    """Copy an installation's database on its PostgreSQL server. The two share their data folder."""
    name = urlsplit(original.environment["DATABASE_URL"]).path.removeprefix("/")
    with database(postgres, name) as url:
        yield Installation(original.folder, original.environment | {"DATABASE_URL": url})
