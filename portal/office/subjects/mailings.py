"""What goes out on paper: the mailings made, and the invoices and letters that wait for one."""

from collections.abc import Iterator
from datetime import datetime

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.http import content_disposition_header

from billing.collections.sending import other_letters_to_mail
from common.errors import Refused
from orders.documents.selectors import stored_pdf
from portal.access.actor import Actor, actor_of
from portal.access.roles import CLERKS
from portal.actions.mailings import MailLetters, MailNotices
from portal.jobs.mailings import letters_of, mailings
from portal.jobs.models import Job
from portal.office.links import Link, buttons, document_link, row_url
from portal.office.parts import Panel, Table, panel, who
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section, page, show
from portal.printing.bundle import joined

SHOWN = 50


def _print_links(job: Job) -> list[Link]:
    url = reverse("admin:mailing", args=[job.pk])
    ready = job.state == Job.State.DONE
    return [Link("Print one-sided", url), Link("Print two-sided", f"{url}?sides=2")] if ready else []


@page("mailings/", "mailings", roles=CLERKS, menu=Menu(Section.BILLING, 35, "Mailings"))
def mailings_made(request: HttpRequest) -> HttpResponse:
    made = mailings().select_related("by").order_by("-pk")[:SHOWN]
    rows = [(job, job.queued_at, who(job.by), _print_links(job) or job.get_state_display()) for job in made]
    table = Table(["Mailing", "Mailed", "By", "PDF"], rows)
    return show(
        request,
        "office/base.html",
        "Mailings",
        intro="Notices of disconnection, and invoices and letters that could not be emailed, printed together.",
        buttons=buttons(
            each for each in (MailNotices, MailLetters) if each.is_offered(None, actor_of(request), timezone.now())
        ),
        panels=[Panel("The latest", table, text="" if rows else "There has been no mailing yet.")],
    )


@page("mailings/<int:pk>.pdf", "mailing", roles=CLERKS)
def mailing(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(mailings(), pk=pk)
    if job.state != Job.State.DONE:
        return redirect(row_url(job))
    try:
        content = joined(map(stored_pdf, letters_of(job)), two_sided=request.GET.get("sides") == "2")
    except Refused as refusal:
        return show(request, "office/base.html", str(job), panels=[Panel("It cannot be printed", text=str(refusal))])
    name = content_disposition_header(False, f"mailing-{job.pk}.pdf") or ""
    return HttpResponse(content, "application/pdf", headers={"Content-Disposition": name})


@panel(Job, CLERKS)
def enclosed(job: Job, actor: Actor, now: datetime) -> Panel | None:
    letters = letters_of(job).select_related("account__customer")
    rows = [(document_link(each), each.account, each.account.customer, each.date) for each in letters]
    table = Table(["Letter", "Account", "Customer", "Dated"], rows)
    return Panel("In this mailing", table, links=_print_links(job), order=6) if rows else None


@queue_source(CLERKS)
def unposted(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Invoices and letters to mail",
        lambda: other_letters_to_mail().select_related("account__customer"),
        describe=lambda letter: f"{letter.account.customer}: {letter}",
        url=reverse("admin:mailings"),
        hint="They could not be emailed.",
    )
