from django.core.management import call_command

from billing.payments.models import Payment
from tests.billing.payments.scenes import owes, owing


def test_a_payment_import_is_killed_between_a_payment_and_its_line(live):
    account = owing(100)
    (path := live.folder / "payments.csv").write_text("account,received,amount\n" + f"{account},2026-01-20,10\n" * 5)
    live.close_gate('"documents_mail"."key" IN', after=1)  # the second batch's payments are written, but not its lines
    process = live.start("import_payments", path)
    live.kill_at_gate(process)
    live.open_gate()
    assert Payment.objects.count() == 2
    call_command("import_payments", path)
    assert owes(account) == ["50.00"]
    call_command("audit")
