"""Taking an installation through the month. The schedule and the workers do all the work; this only waits for them."""

import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.utils import timezone

from benchmarks.soak import checks
from benchmarks.soak.arrivals import Arrivals, open_accounts
from benchmarks.soak.books import read_books
from benchmarks.soak.clock import Clock
from benchmarks.soak.faults import Faults
from benchmarks.soak.parts import Parts
from benchmarks.soak.plan import Plan
from benchmarks.soak.results import Result
from orders.documents.models import Mail
from portal.jobs import schedule
from portal.jobs.models import Job
from portal.jobs.notices import follow_notices
from portal.jobs.rendering import unrendered
from portal.jobs.services import MAX_INTERRUPTIONS, run_again, unfinished

LOOKS_A_TICK = 50
STUCK_AFTER_TICKS = 180  # with no new fault to explain the wait


class GaveUp(Exception):
    """The work is stuck, or the time is up."""


def _work_left() -> str:
    """Name some of the work that is still to do, if there is any."""
    if unfinished().exists() or Job.objects.filter(state=Job.State.FAILED, attempts__gte=MAX_INTERRUPTIONS).exists():
        return "an upload"
    if schedule.behind(timezone.now()):
        return "the daily job"
    if unrendered().exists():
        return "PDFs"
    if Mail.objects.filter(state=Mail.State.WAITING).exists():
        return "mail"
    return ""


class Month:
    def __init__(self, plan: Plan, clock: Clock, parts: Parts, arrivals: Arrivals) -> None:
        self.plan, self.clock, self.parts, self.arrivals = plan, clock, parts, arrivals
        self.faults = Faults(plan, parts)
        self.deadline = time.monotonic() + plan.minutes * 60
        self.day_number = 0
        self.jobs_run_again = 0
        self.problems: list[str] = []

    def play(self) -> None:
        for day in self.plan.dates:
            self.day_number += 1
            print(f"DAY {day}", file=self.parts.log, flush=True)
            self.arrivals.overnight(day)
            self.clock.jump_to(day)
            self._wait_for(_work_left)
            self.arrivals.in_office_hours(day)
            self._wait_for(_work_left)
        self._wait_for(partial(self._silent_worker, time.monotonic()))

    def _silent_worker(self, since: float) -> str:
        """A worker that never reconnected would otherwise go unseen, because the other does its work."""
        if any(worker.last_task_at.value < since for worker in self.parts.workers):
            return "every worker to take a task"
        return ""

    def _wait_for(self, what_is_left: Callable[[], str]) -> None:
        """Cause faults, and do what an operator would, until nothing is left."""
        patience = STUCK_AFTER_TICKS * self.plan.tick
        stuck_at = time.monotonic() + patience
        while left := what_is_left():
            landed = len(self.faults.landed)
            for _ in range(LOOKS_A_TICK // 2):
                self.faults.look(self.day_number)
                time.sleep(self.plan.tick / LOOKS_A_TICK)
            self._operate()
            now = time.monotonic()
            if len(self.faults.landed) > landed:
                stuck_at = now + patience
            if now > self.deadline:
                raise GaveUp(f"The time ran out on day {self.day_number}, while waiting for {left}.")
            if now > stuck_at:
                raise GaveUp(f"On day {self.day_number}, it waited {patience:.0f} seconds in vain for {left}.")

    def _operate(self) -> None:
        """Run again any job that was interrupted too often. Note the setbacks that a later success would hide."""
        for job in Job.objects.filter(state=Job.State.FAILED, attempts__gte=MAX_INTERRUPTIONS):
            run_again(job=job)
            self.jobs_run_again += 1
        self.problems += self.parts.restart_ended()
        self.problems += checks.setbacks()


def run_month(plan: Plan, clock: Clock) -> Result:
    clock.jump_to(plan.dates[0] - timedelta(days=1))
    open_accounts(plan.accounts)
    connection.cursor().execute("ANALYZE")
    maildir, started = settings.DATA_DIR / "maildir", time.monotonic()
    log_path = Path(plan.log or settings.DATA_DIR / "log")
    log_path.write_text("")
    with log_path.open("a") as log, Parts(log, maildir) as parts:
        month = Month(plan, clock, parts, Arrivals(plan.accounts))
        try:
            month.play()
        except GaveUp as reason:
            month.problems.append(str(reason))
    seconds = round(time.monotonic() - started)
    follow_notices()  # the schedule would within a minute, and one run's may have already
    received = checks.received_mail(maildir)
    problems = [*month.problems, *checks.everything(received)]
    figures = {
        "emails sent twice": len(received) - len(set(received)),
        "jobs run again by hand": month.jobs_run_again,
        "stray files": checks.stray_files(),
        "seconds": seconds,
    }
    return Result(read_books(), list(dict.fromkeys(problems)), month.faults.landed, figures)
