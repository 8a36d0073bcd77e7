"""Whether the books hold exactly what each card charge left with the carrier."""

from collections.abc import Iterator, Sequence

from django.db.models import Q

from billing.audit.since import THE_BEGINNING, Since
from billing.cards.models import CardCharge
from billing.cards.selectors import kept_of
from billing.payments.models import Payment
from common.money import ZERO, total
from orders.customers.models import Account


def card_charges_match_the_books(accounts: Sequence[Account], since: Since = THE_BEGINNING) -> Iterator[str]:
    charges = CardCharge.objects.filter(account__in=accounts).select_related("account", "payment")
    if not since.is_everything:  # a charge that was waiting at the last audit may have been paid since
        unposted = Q(payment=None) & ~Q(status=CardCharge.Status.FAILED)
        charges = charges.filter(since.is_new(CardCharge) | Q(payment__gt=since.last_id(Payment)) | unposted)
    related = ("payment__other_parts", "paid_in_again__other_parts", "paid_out", "refunds", "chargebacks")
    for charge in charges.prefetch_related(*related):
        if charge.status == CardCharge.Status.WAITING and charge.payment is None:
            continue
        wholes = [each for each in (charge.payment, *charge.paid_in_again.all()) if each and not each.returned_date]
        paid_in = total(part.amount for whole in wholes for part in (whole, *whole.other_parts.all()))
        booked = paid_in - total(refund.amount for refund in charge.paid_out.all())
        kept = ZERO if charge.status == CardCharge.Status.FAILED else kept_of(charge)
        if booked != kept:
            has = f"Account {charge.account} has {kept} from the card charge of {charge.date}"
            yield f"{has}, but {booked} in the books."
