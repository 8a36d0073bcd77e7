from decimal import Decimal

import pytest

from orders.customers.services import set_carrier
from orders.documents.models import Mail
from orders.documents.selectors import documents_of
from portal.jobs.rendering import pdf_of
from tests import build, pdf

pytestmark = pytest.mark.usefixtures("carrier")


def pages(invoice):
    return pdf.pages(pdf_of(documents_of(invoice).get()))


def missing(text, *wanted):
    return [each for each in wanted if each not in text]


def test_a_bill_leads_with_what_is_due_and_shows_every_line_with_its_working(mailoutbox):
    account = build.account(name="Mānoa Nguyễn Thị Hường 北京贸易 <b>")
    build.service(account, start="2026-01-10")
    invoice = build.bill(account, "2026-02-01")
    set_carrier(name="Renamed Later", address="Elsewhere", phone="888-555-0100")
    text = " ".join(printed := pages(invoice))

    due = (f"Amount due {invoice.balance}", "Due March 3, 2026")
    assert not missing(printed[0], *due, "Mānoa Nguyễn Thị Hường", "北京贸易", "<b>", "Amount enclosed", "Page 1 of")
    assert not missing(text, "675.00 x 22/30", "Jan 10", "Jan 31, 2026", "Government taxes", "late fee of 1.5%")
    assert not missing(text, "(800) 555-0199", "465 South King Street", "basic local service", "New service provider")
    for line in invoice.lines.all():
        assert not missing(text, line.description, line.working, line.clause, f"${line.amount:,}")
    assert "Renamed Later" not in text

    pdf.deliver()
    (mail,) = mailoutbox
    assert (mail.to, mail.attachments[0][0]) == ([f"ap{account}@customer.example"], "invoice-1.pdf")
    assert f"Amount due: {invoice.balance}\nDue date: March 3, 2026" in mail.body
    assert mail.body.endswith("Sign in at http://localhost:8000/\n")


def test_a_later_bill_shows_payments_and_what_is_still_unpaid():
    account = build.account()
    build.service(account)
    first = build.bill(account, "2026-01-01")
    build.pay(account, "100.00", "2026-01-20", reference="4471")
    text = pages(build.bill(account, "2026-02-01"))[0]
    unpaid = f"${first.balance.amount - 100:,} is unpaid from earlier invoices"
    assert not missing(text, f"Previous balance {first.balance}", "Payments received -$100.00", "Jan 20, 2026", unpaid)
    assert "New service provider" not in text


def test_the_email_gives_no_more_time_for_what_was_already_owed():
    account = build.account()
    build.service(account)
    first, second = build.bill(account, "2026-01-01"), build.bill(account, "2026-02-01")
    body = Mail.objects.get(subject__startswith=str(second)).body
    assert f"{first.total} is unpaid from earlier invoices" in body
    assert f"{second.total} is due by March 3, 2026" in body
    assert "Due date:" not in body


def test_a_credit_balance_asks_for_no_payment():
    account = build.account()
    build.pay(account, "50.00", "2026-01-01")
    (text,) = pages(build.bill(account, "2026-01-01"))
    assert not missing(text, "Your credit $50.00", "no new charges", "do not send a payment")
    assert "Amount enclosed" not in text


def test_an_access_bill_shows_each_step_of_the_split():
    build.rates("ca-access", {"pvu_b": 10, "composite_tandem.terminating": Decimal("0.01")})
    account = build.account("ca-access")
    trunks = build.service(account, "fgd-tandem", factors={"piu": 40})
    build.bill(account, "2026-01-01")
    build.calls(trunks, "2026-01-05", 9000, direction="terminating", from_number="2135550101", to_number="4155550102")
    build.calls(trunks, "2026-01-05", 1000, direction="terminating", to_number="4155550102")
    text = " ".join(pages(build.bill(account, "2026-02-01")))
    assert not missing(text, "How terminating traffic was split", "1000 - 10000 x 7%", "700 x 40%")
    assert not missing(text, "9420 x (0% + 10% x 100%)", "Billed as intrastate 8478 / 60 = 141.3 minutes")
