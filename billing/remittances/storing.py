"""Storing a file's lines and posting their money, a batch to a transaction.

Each line commits with its payment, so a killed import is simply run again.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from billing.banking.returns import apply_change, return_debit, return_prenote
from billing.payments.posting import NewPayment, post_payments
from billing.remittances.models import BankItem, Kind, PaymentFile
from billing.remittances.planned_items import PlannedItem, Treatment
from common.bulk import garbage_collection_paused, insert_rows, keep_to_indexes, update_rows
from common.errors import BilldayError
from common.quick_rows import new_row
from orders.counters.services import take
from orders.events.stamp import Stamp
from orders.failures.services import isolate_in_batch

BATCH_SIZE = 500
LINES_COUNTER = "payment lines"
_STATE_AFTER = {
    Treatment.POST: BankItem.State.POSTED,
    Treatment.WAIT: BankItem.State.WAITING,
    Treatment.SKIP: BankItem.State.SKIPPED,
}
_COPIED = ("kind", "postable", "amount", "currency", "method", "reference", "text", "code", "deposit", "bank_id")
_COPIED_AND_DECIDED = [*_COPIED, "status", "received_date", "payer", "state", "cause", "payment"]


def _answers_a_debit(step: PlannedItem) -> bool:
    return step.do == Treatment.POST and bool(step.debit or step.prenote)


def batches_of(steps: Sequence[PlannedItem]) -> Iterator[list[PlannedItem]]:
    """Split the steps into batches, in the file's order. An ACH return or change takes its own locks, so is alone."""
    for alone, together in groupby(steps, _answers_a_debit):
        run = list(together)
        size = 1 if alone else BATCH_SIZE
        for start in range(0, len(run), size):
            yield run[start : start + size]


def _answer_debit(step: PlannedItem, stamp: Stamp) -> None:
    line = step.line
    if (sent := step.debit or step.prenote) and line.kind == Kind.CHANGE:
        apply_change(debit=sent, code=line.code, data=line.correction, stamp=stamp)
    elif step.prenote:
        return_prenote(prenote=step.prenote, code=line.code, stamp=stamp)
    elif step.debit:
        return_debit(debit=step.debit, code=line.code, stamp=stamp)


def _new_payment(step: PlannedItem) -> NewPayment | None:
    line = step.line
    if step.do != Treatment.POST or not (step.payer and line.amount):
        return None
    return NewPayment(
        payer=step.payer,
        amount=line.amount,
        received_date=line.received,
        method=line.method,
        reference=line.reference,
        invoice=step.invoice,
    )


def _as_the_file_says(step: PlannedItem) -> dict[str, Any]:
    line = step.line
    values = {name: getattr(line, name) for name in _COPIED}
    return values | {"status": line.status, "received_date": line.received, "payer": step.account}


class Storing:
    """One file on its way into the books. `payment_ids` are the payments that it has made, with all their shares."""

    def __init__(self, file: PaymentFile, stamp: Stamp) -> None:
        self.file, self.stamp = file, stamp
        self.payment_ids: list[int] = []

    def store(self, steps: Sequence[PlannedItem]) -> None:
        """Store and post a batch. If it fails, it is halved until the line at fault is found."""
        with garbage_collection_paused():
            isolate_in_batch(steps, self._store, self._wait_after_refusal)

    def _wait_after_refusal(self, step: PlannedItem, error: Exception) -> None:
        if step.do != Treatment.POST or not isinstance(error, BilldayError):
            raise error
        step.decide(Treatment.WAIT, str(error))
        self.store([step])

    def _store(self, steps: Sequence[PlannedItem]) -> None:
        """Nothing is noted on the steps until all is written, since a batch that fails is tried again."""
        keep_to_indexes()
        # The counter stays locked until the commit. So imports take turns, and each sees what another has stored.
        take(LINES_COUNTER, len(steps))
        stored = BankItem.objects.select_for_update().filter(key__in=[step.key for step in steps]).order_by("pk")
        items = {item.key: item for item in stored}
        duplicates: list[tuple[PlannedItem, str]] = []
        taken: list[PlannedItem] = []
        for step in steps:
            item = items.get(step.key)
            if item is None:
                item = new_row(
                    BankItem, key=step.key, file_id=self.file.pk, row=step.line.row, **_as_the_file_says(step)
                )
                items[step.key] = item
            elif item.state in BankItem.OPEN_STATES:  # a line that waits takes what the latest file says of it
                for name, value in _as_the_file_says(step).items():
                    setattr(item, name, value)
            else:
                duplicates.append((step, f"It was {item.state} before."))
                continue
            item.state, item.cause = _STATE_AFTER[step.do], step.note or item.cause
            taken.append(step)
        payment_ids = self._post(taken, items)
        changed = {step.key: items[step.key] for step in taken}.values()
        update_rows([item for item in changed if item.pk], _COPIED_AND_DECIDED)
        insert_rows(BankItem, [item for item in changed if not item.pk])
        self.payment_ids += payment_ids
        for step, note in duplicates:
            step.do, step.note = Treatment.DUPLICATE, note

    def _post(self, steps: Sequence[PlannedItem], items: dict[str, BankItem]) -> list[int]:
        """Post the steps that are to post, link each one's item to its payment, and return the new payments' ids."""
        paying: dict[str, NewPayment] = {}
        for step in steps:
            if _answers_a_debit(step):
                _answer_debit(step, self.stamp)
                if step.debit:
                    items[step.key].payment_id = step.debit.payment_id
            elif new := _new_payment(step):
                paying[step.key] = new
        posted = post_payments(payments=list(paying.values()), stamp=self.stamp)
        for key, parts in zip(paying, posted, strict=True):
            items[key].payment_id = parts[0].pk
        return [part.pk for parts in posted for part in parts]
