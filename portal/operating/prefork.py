"""Celery's pool of processes, with one race closed.

Celery learns that a process has died when a pipe closes, and stops watching that pipe. The system reports the exit a
moment later. If Celery asks too soon, it keeps the dead process in the pool for up to five seconds, and a worker that
reconnects to Redis in that time stops with "file descriptor is None".
"""

from typing import Any

from celery.concurrency import asynpool, prefork

SECONDS_TO_EXIT = 5


class PatientPool(asynpool.AsynPool):
    def _event_process_exit(self, hub: Any, proc: Any) -> None:
        proc.join(SECONDS_TO_EXIT)
        super()._event_process_exit(hub, proc)  # type: ignore[misc]  # it is private, so the stubs leave it out


class TaskPool(prefork.TaskPool):
    Pool = PatientPool
