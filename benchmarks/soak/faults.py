"""Causing faults, each at a random moment of some real work.

A worker holds an advisory lock on whatever it is doing, so PostgreSQL's list of locks shows the work from outside. The
worker is paused just before a fault, and the fault is caused and counted only if the worker still holds that lock.
"""

import os
import random
import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from django.conf import settings
from django.db import connection

from benchmarks.soak.parts import Parts, Worker
from benchmarks.soak.plan import Plan
from portal.jobs.chores import COLLECT_CALLS
from portal.jobs.locks import advisory_key
from tariffs.selectors import load_books

DAILY, DROP_FOLDER = "daily job", "drop folder"
ROW_WORK = {"share": "invoices", "job": "uploads", "document": "PDFs", "mail": "mail"}  # by the lock's name
WORKS = [DAILY, DROP_FOLDER, *ROW_WORK.values()]  # of two locks that a worker holds, the later is the inner one
LONGEST_OUTAGE = 1.0  # seconds for which the broker stays away
_OUR_CONNECTIONS = "datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()"
_LOCKS = f"""
    SELECT application_name::int, classid::bigint << 32 | objid::bigint FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND granted AND application_name ~ '^[0-9]+$' AND {_OUR_CONNECTIONS}
"""


class Busy(NamedTuple):
    """A pool process, and the piece of work that it is doing."""

    pid: int
    lock: int
    work: str


class _Watch(NamedTuple):
    since: float
    strike_at: float


def _work_by_lock(plan: Plan) -> dict[int, str]:
    names = {f"day-{code}": DAILY for code in load_books()} | {COLLECT_CALLS: DROP_FOLDER}
    more_than_any_id = 10 * (plan.accounts + plan.faults + plan.days)
    for name, work in ROW_WORK.items():
        names |= {f"{name}-{pk}": work for pk in range(more_than_any_id)}
    return {advisory_key(name): work for name, work in names.items()}


def _state_of(pid: int) -> str:
    """Return the system's letter for a process: T if it is paused, and Z or X if it has ended."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    except OSError:
        return "X"


def _signal_and_wait(pid: int, number: signal.Signals, states: str) -> None:
    """A signal takes time to act. Waiting for it keeps one death from being counted as two faults."""
    with suppress(ProcessLookupError):
        os.kill(pid, number)
    while _state_of(pid) not in states:
        time.sleep(0.001)


def _pause(pid: int) -> bool:
    """Pause a process, and return whether it is still alive."""
    _signal_and_wait(pid, signal.SIGSTOP, "TZX")
    return _state_of(pid) == "T"


class Faults:
    """Spreads the plan's faults evenly over the days and over the kinds of work."""

    def __init__(self, plan: Plan, parts: Parts) -> None:
        self.plan, self.parts = plan, parts
        self.chance = random.Random(plan.seed)
        self.landed: list[tuple[str, str]] = []
        self.work_by_lock = _work_by_lock(plan)
        self.usual_seconds = dict.fromkeys(WORKS, 0.1)
        self.watched: dict[Busy, _Watch] = {}
        self.kinds = {  # each with its share, in percent
            "pool process killed": (self._kill_process, 36),
            "whole worker killed": (self._kill_worker, 6),
            "connection cut": (self._cut_connection, 32),
            "every connection cut": (self._cut_every_connection, 12),
            "broker killed": (self._kill_broker, 12),
            "beat killed": (self._kill_beat, 2),
        }

    def look(self, day_number: int) -> None:
        """See what the workers are doing, and cause any fault whose moment has come. Call it many times a second."""
        if len(self.landed) >= self.plan.faults:
            return
        now, busy_now = time.monotonic(), self._busy()
        is_last_day = day_number == self.plan.days
        for busy in self.watched.keys() - busy_now:
            took = now - self.watched.pop(busy).since
            self.usual_seconds[busy.work] = (3 * self.usual_seconds[busy.work] + took) / 4
        for busy in busy_now:
            if busy not in self.watched:
                # Some work must end before its moment comes, but the last day has to use up all the faults.
                latest = self.usual_seconds[busy.work] * (0.8 if is_last_day else 1.5)
                self.watched[busy] = _Watch(now, now + self.chance.uniform(0, latest))
            if self.watched[busy].strike_at <= now:
                if is_last_day or self._has_room(busy.work, day_number):
                    del self.watched[busy]
                    self._strike(busy)
                    return
                self.watched[busy] = self.watched[busy]._replace(strike_at=float("inf"))

    def _has_room(self, work: str, day_number: int) -> bool:
        due = self.plan.faults * day_number / self.plan.days
        during_this_work = sum(1 for _, each in self.landed if each == work)
        is_behind = len(self.landed) < due - 2 * self.plan.faults / self.plan.days  # not all work comes every day
        return is_behind or during_this_work < due / len(WORKS)

    def _busy(self) -> list[Busy]:
        with connection.cursor() as cursor:
            cursor.execute(_LOCKS)
            held = [Busy(pid, key, self.work_by_lock[key]) for pid, key in cursor if key in self.work_by_lock]
        innermost = {busy.pid: busy for busy in sorted(held, key=lambda busy: WORKS.index(busy.work))}
        return [busy for busy in innermost.values() if busy.work != DROP_FOLDER or self._is_reading_a_file()]

    def _is_reading_a_file(self) -> bool:
        return any(settings.CALLS_DIR.glob("working/*/*"))

    def _strike(self, busy: Busy) -> None:
        worker = self.parts.worker_of(busy.pid)
        if not worker or not _pause(busy.pid):  # it is dead already, and PostgreSQL has yet to notice
            return
        try:
            if busy in self._busy():
                (name,) = self.chance.choices(list(self.kinds), [share for _, share in self.kinds.values()])
                print(f"FAULT {len(self.landed) + 1}: {name}, during {busy.work}", file=self.parts.log, flush=True)
                cause, _ = self.kinds[name]
                cause(busy.pid, worker)
                self.landed.append((name, busy.work))
        finally:
            self._resume(busy.pid, worker)

    def _resume(self, pid: int, worker: Worker) -> None:
        if pid in worker.pool():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGCONT)

    def _kill_process(self, pid: int, worker: Worker) -> None:
        _signal_and_wait(pid, signal.SIGKILL, "ZX")

    def _kill_worker(self, pid: int, worker: Worker) -> None:
        worker.kill()
        worker.start()

    def _cut_connection(self, pid: int, worker: Worker) -> None:
        self._cut(application_names=str(pid))

    def _cut_every_connection(self, pid: int, worker: Worker) -> None:
        self._cut(application_names="%")

    def _cut(self, application_names: str) -> None:
        chosen = f"{_OUR_CONNECTIONS} AND application_name LIKE %s"
        end_and_wait = "pg_terminate_backend(pid, 5000)"  # milliseconds
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {end_and_wait} FROM pg_stat_activity WHERE {chosen}", [application_names])

    def _kill_broker(self, pid: int, worker: Worker) -> None:
        self.parts.kill_broker()
        self._resume(pid, worker)  # so that the work goes on while the broker is away
        time.sleep(self.chance.uniform(0, LONGEST_OUTAGE))
        self.parts.start_broker()

    def _kill_beat(self, pid: int, worker: Worker) -> None:
        self.parts.kill_beat()
        self.parts.start_beat()
