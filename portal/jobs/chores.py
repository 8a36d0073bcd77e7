"""Running the chores: small things that the schedule does every minute. The setting `CHORES` lists them."""

import logging

from django.conf import settings
from django.utils import timezone
from django.utils.module_loading import import_string

from orders.events.stamp import Stamp
from orders.failures.services import DATABASE_AWAY, clear_failure, record_failure
from portal.jobs.locks import lock

FOLLOW_NOTICES = "portal.jobs.notices.follow_notices"
COLLECT_CALLS = "portal.jobs.usage.collect_calls"
NAMES: dict[str, str] = settings.CHORES
CHORES: list[str] = list(NAMES)
log = logging.getLogger(__name__)


def run_chores(*, wait: bool = False) -> None:
    for path in CHORES:
        try:
            _run_chore(path, wait)
        except DATABASE_AWAY:
            log.exception("%s failed", path)


def take_in_arrivals() -> None:
    """Bring in what a day needs from outside: which notices have been emailed, and the drop folder's calls.

    If the database connection is lost, this raises, and the day starts again. Django may have reconnected, but the
    day's lock went with the old connection, and its invoices would leave out the calls that were being read.
    """
    for path in (FOLLOW_NOTICES, COLLECT_CALLS):
        _run_chore(path, wait=True)


def _run_chore(path: str, wait: bool) -> None:
    """Run it unless another process is. A chore that fails must not stop the others, or the bills."""
    name = NAMES.get(path, path)
    with lock(path, wait=wait) as held:
        if not held:
            return
        try:
            import_string(path)()
        except DATABASE_AWAY:
            raise
        except Exception as error:
            record_failure(work=name, error=error, stamp=Stamp(timezone.now()))
        else:
            clear_failure(work=name)
