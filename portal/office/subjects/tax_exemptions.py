"""An account's exemption certificates and dated tax exemptions."""

from collections.abc import Iterator
from datetime import datetime

from django.contrib.admin import display
from django.utils import timezone

from orders.customers.models import Account, ExemptionCertificate
from orders.customers.selectors import certificates_expiring
from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS
from portal.office.base import OfficeAdmin, register
from portal.office.parts import Panel, Table, panel
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section
from tariffs.models import Tax


@register(ExemptionCertificate)
class ExemptionCertificateAdmin(OfficeAdmin):
    menu = Menu(Section.RATES, 35, "Exemption certificates")
    intro = "Each exempts one account from some taxes, on the bill days that it is valid for."
    empty = "No certificate is on file. Record one on the account's page."
    list_display = ("number", "account", "kind", "first_date", "last_date", "withdrawn")
    fields = (*list_display, "covers")
    list_filter = ("kind", "withdrawn", "last_date")
    search_fields = ("number", "=account__number")
    shown_on = {Account: "account"}
    panel_order = 70

    @display(description="Covers")
    def covers(self, certificate: ExemptionCertificate) -> list[str]:
        kinds = [f"Every tax of the kind {Tax.Category(name).label}" for name in certificate.categories]
        return [*kinds, *(str(tax) for tax in Tax.objects.filter(pk__in=certificate.taxes))]


@queue_source(BILLING_CLERKS)
def expiring_certificates(now: datetime) -> Iterator[Work]:
    yield waiting(
        "Exemption certificates that expire",
        lambda day: certificates_expiring(day).select_related("account__customer"),
        timezone.localdate(now),
        due="last_date",
        describe=lambda certificate: f"{certificate.account.customer}: {certificate}",
        hint="Ask for a new one. After its last day, the account is taxed again.",
    )


@panel(Account)
def dated_tax_exemptions(account: Account, actor: Actor, now: datetime) -> Panel | None:
    rows = [
        (each.tax, "Exempt" if each.exempt else "Not exempt", each.start_date, each.end_date, each.certificate)
        for each in account.dated_tax_exemptions.select_related("tax").order_by("-pk")
    ]
    if not rows:
        return None
    table = Table(["Tax", "The account is", "On invoices from", "And before", "Certificate"], rows)
    return Panel("Dated tax exemptions", table, text="Where dates overlap, the higher row stands.", order=70)
