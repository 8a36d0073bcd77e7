"""Bringing archived calls back into the call table."""

from datetime import datetime

from billing.archive.reading import entry_of
from billing.retention.choosing import RESTORED_FOR
from billing.usage.models import Batch
from common.errors import Refused
from portal.access.roles import BILLING_CLERKS
from portal.actions.base import Action, Outcome
from portal.jobs.archiving import restore_batch, restore_batch_job
from portal.jobs.services import start_job

AT_ONCE = 10_000  # calls; more are restored in the background


class RestoreCalls(Action[Batch]):
    slug = "restore-calls"
    label = "Restore the calls"
    intro = (
        "They go back in the list of calls, where they can be searched and disputed one by one, "
        f"for at least {RESTORED_FOR.days} days. No amount changes."
    )
    model = Batch
    staff_roles = BILLING_CLERKS

    @classmethod
    def applies(cls, target: Batch, now: datetime) -> bool:
        return entry_of(target.pk) is not None

    def perform(self) -> Outcome:
        if not self.applies(self.target, self.now):
            raise Refused("These calls are not archived.")
        if self.target.calls <= AT_ONCE:
            return restore_batch(self.target, self.stamp)
        arguments = {"batch": self.target.pk}
        job = start_job(work=restore_batch_job, title="Restore archived calls", stamp=self.stamp, arguments=arguments)
        return Outcome(f"{self.target.calls:,} calls are being restored.", job)
