"""Rendering and sending the queued documents and email from a command, and reporting what failed."""

from common.formatting import counted
from orders.documents.models import Mail
from portal.jobs.deliver import render_all, send_all
from portal.jobs.rendering import unrendered
from portal.jobs.sending import sendable
from portal.management.base import BilldayCommand


def deliver(command: BilldayCommand) -> bool:
    """Render and send all that is queued, and say on standard error what failed. Returns whether nothing is left."""
    failed, not_delivered = (Mail.objects.filter(state=state) for state in Mail.GIVEN_UP)
    failed_before, not_delivered_before = failed.count(), not_delivered.count()
    with command.progress("Making PDFs") as show:
        render_all(show, sending=True)
    with command.progress("Sending mail") as show:
        send_all(show)
    if (count := failed.count() - failed_before) > 0:
        command.stderr.write(f"{counted(count, 'email')} failed, and will not be tried again. See the work queue.")
    if (count := not_delivered.count() - not_delivered_before) > 0:
        command.stderr.write(
            f"Not delivered: {counted(count, 'email')}, because no mail server is set. Set EMAIL_URL, or print the "
            "invoices and letters from Billing > Mailings."
        )
    all_done = True
    for left, noun, verb in ((unrendered(), "PDF", "made"), (sendable(), "email", "sent")):
        if cause := left.exclude(error="").values_list("error", flat=True).last():
            all_done = False
            command.stderr.write(f"{counted(left.count(), noun)} could not be {verb}, and will be tried again: {cause}")
    return all_done
