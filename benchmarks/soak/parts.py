"""The processes of one run: Redis, a mail server, Celery's beat and its workers. Only these are ever signaled."""

import gc
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing.process import BaseProcess
from multiprocessing.sharedctypes import RawValue
from pathlib import Path
from typing import IO, Any
from urllib.parse import urlsplit

from celery import signals
from django.conf import settings
from django.core.management import call_command
from django.db import connections

POOL_SIZES = (2, 1)  # two workers, with this many processes
SECONDS_TO_LISTEN = 60
# Workers are forked from a process that has imported these, because a cold start would take seconds after each fault.
_PRELOADED = ("celery.apps.worker", "celery.bin.celery", "portal.jobs.work", "portal.printing.pdf", "portal.urls")


def _start_server(command: list[str], port: int, log: IO[str]) -> subprocess.Popen[bytes]:
    """Start a server, and wait until it listens on its loopback port."""
    server = subprocess.Popen(command, stdout=log, stderr=log)
    give_up = time.monotonic() + SECONDS_TO_LISTEN
    while server.poll() is None and time.monotonic() < give_up:
        with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
            return server
        time.sleep(0.02)
    server.kill()
    raise RuntimeError(f"This server did not start: {' '.join(command)}")


def _fork_serve(log: IO[str], *options: str, before_each_task: Callable[..., None] | None = None) -> BaseProcess:
    """Run one part of `billday serve` in a fork of this process."""

    def serve() -> None:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(log.fileno(), stream.fileno())
        if before_each_task:
            signals.task_prerun.connect(before_each_task)
        call_command("serve", *options)

    connections.close_all()  # a connection cannot be shared with a child
    process = multiprocessing.get_context("fork").Process(target=serve)
    process.start()
    return process


def _name_connections(**kwargs: Any) -> None:
    """Have a pool process give PostgreSQL its id, which tells whose locks are whose."""
    os.environ["PGAPPNAME"] = str(os.getpid())


class Worker:
    """A Celery worker with its pool of processes."""

    def __init__(self, size: int, log: IO[str]) -> None:
        self.size, self.log = size, log
        self.last_task_at = RawValue("d", 0.0)
        self.start()

    def start(self) -> None:
        options = ["--only=worker", f"--processes={self.size}"]
        self.process = _fork_serve(self.log, *options, before_each_task=self._note_task)

    def _note_task(self, **kwargs: Any) -> None:
        self.last_task_at.value = time.monotonic()

    def pool(self) -> list[int]:
        """Return the ids of its child processes."""
        found = []
        for thread in Path(f"/proc/{self.process.pid}/task").glob("*/children"):
            with suppress(OSError):  # the thread has just ended
                found += map(int, thread.read_text().split())
        return found

    def kill(self) -> None:
        if self.process.pid and self.process.is_alive():
            os.kill(self.process.pid, signal.SIGSTOP)  # or it would replace each child as it is killed
            for child in self.pool():
                with suppress(ProcessLookupError):
                    os.kill(child, signal.SIGKILL)
            self.process.kill()
        self.process.join()


class Parts:
    """A context manager that starts every part, and ends them all."""

    def __init__(self, log: IO[str], maildir: Path) -> None:
        self.log, self.maildir = log, maildir

    def __enter__(self) -> "Parts":
        port = settings.EMAIL_PORT
        sink = ["-m", "aiosmtpd", "--nosetuid", f"--listen=127.0.0.1:{port}", "--class=aiosmtpd.handlers.Mailbox"]
        self.mail_server = _start_server([sys.executable, *sink, str(self.maildir)], port, self.log)
        self.start_broker()
        for name in (*_PRELOADED, *(chore.rpartition(".")[0] for chore in settings.CHORES)):
            import_module(name)
        gc.freeze()
        signals.worker_process_init.connect(_name_connections)
        self.workers = [Worker(size, self.log) for size in POOL_SIZES]
        self.start_beat()
        return self

    def __exit__(self, *error: object) -> None:
        self.kill_beat()
        for worker in self.workers:
            worker.kill()
        self.kill_broker()
        self.mail_server.kill()
        self.mail_server.wait()

    def start_broker(self) -> None:
        """Start an empty Redis. It saves nothing, so each kill loses every message."""
        port = urlsplit(settings.REDIS_URL).port
        options = ["--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", str(settings.DATA_DIR)]
        self.broker = _start_server(["redis-server", *options, "--loglevel", "warning"], port, self.log)

    def kill_broker(self) -> None:
        self.broker.kill()
        self.broker.wait()

    def start_beat(self) -> None:
        self.beat = _fork_serve(self.log, "--only=beat")

    def kill_beat(self) -> None:
        self.beat.kill()
        self.beat.join()

    def worker_of(self, pid: int) -> Worker | None:
        return next((worker for worker in self.workers if pid in worker.pool()), None)

    def restart_ended(self) -> list[str]:
        """Restart any worker or beat that ended by itself, as a service manager would, and say which did."""
        ended = []
        for worker in self.workers:
            if not worker.process.is_alive():
                ended.append(f"A worker ended by itself, with status {worker.process.exitcode}.")
                worker.start()
        if not self.beat.is_alive():
            ended.append(f"Beat ended by itself, with status {self.beat.exitcode}.")
            self.start_beat()
        return ended
