"""Disputes, unpriced calls and fingerprints stay in the database when the calls that they refer to have left it."""

from decimal import Decimal

from django.db import connection
from django.urls import reverse

from billing.archive.fingerprints import ever_archived
from billing.archive.models import FingerprintBlock
from billing.disputes.services import file_dispute, withdraw_dispute
from billing.rerating.new_prices import price_waiting_calls
from billing.usage.models import Call, UnpricedCall
from billing.usage.unpriced import end_toll_carrier, record_toll_carrier, waiting_calls
from common.append_only import deletes_allowed
from portal.operating.backups import tables
from tests import build, people
from tests.billing.archive.scenes import LONDON, archive, long_distance, sip_line, with_and_without_archiving
from tests.portal.api.callers import Api


def test_a_closed_dispute_can_be_read_once_its_call_is_archived():
    line, invoice = long_distance()
    call = line.calls.first()
    dispute = file_dispute(invoice=invoice, call=call, stamp=build.stamp("2026-04-02"))
    withdraw_dispute(dispute=dispute, stamp=build.stamp("2026-04-03"))
    archive()
    assert not Call.objects.exists()
    user, clerk = people.member(line.account.customer), people.signed_in(people.staff("billing_clerk"))
    assert dispute.about in people.signed_in(user).get(reverse("pages:dispute", args=[dispute.pk])).text
    assert dispute.about in clerk.get(f"/admin/disputes/dispute/{dispute.pk}/", follow=True).text
    assert Api(user).get(f"/api/v1/disputes/{dispute.pk}/").json()["call"] == call.pk


def test_an_archived_call_that_was_not_another_carriers_after_all_is_priced():
    line = sip_line()
    start, stamp = build.day("2026-03-01"), build.stamp("2026-04-05")
    carrier = record_toll_carrier(line=line, name="Other Co", start_date=start, stamp=build.stamp("2026-03-01"))
    build.calls(line, "2026-03-10", 120, to_number=LONDON)
    build.bill(line.account, "2026-04-01")
    clerk = people.signed_in(people.staff("billing_clerk"))

    def story():
        end_toll_carrier(carrier=carrier, end_date=start, stamp=stamp)
        page = clerk.get(f"/admin/usage/unpricedcall/{UnpricedCall.objects.get().pk}/", follow=True)
        build.service(line.account, "ld:world", "2026-03-01", parent=line)
        lines = price_waiting_calls(account=line.account, stamp=stamp)
        return page.status_code, [each.amount for each in lines], waiting_calls().count()

    assert with_and_without_archiving(story) == (200, [Decimal("1.00")], 0)


def test_a_backup_keeps_the_fingerprints_of_archived_calls():
    long_distance()
    fingerprints = {call.fingerprint.hex for call in Call.objects.all()}
    archive()
    dumped = list(tables.dump(FingerprintBlock))
    with deletes_allowed(FingerprintBlock), connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {FingerprintBlock._meta.db_table}")
    assert not ever_archived(fingerprints)
    tables.load(FingerprintBlock, [field.column for field in tables.fields_of(FingerprintBlock)], dumped)
    assert ever_archived(fingerprints) == fingerprints
