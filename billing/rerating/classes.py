"""Which class a call has when its billed batch is rated again.

A change of area codes, local areas or rate centers takes effect when it is entered. A billed call therefore keeps the
tables that it was billed with, unless a clerk asks for today's. A call that still waits for a price has not been
billed, so it takes today's class.
"""

from dataclasses import replace
from datetime import datetime

from billing.usage.models import Batch, Call
from billing.usage.selectors import batch_meter
from billing.usage.unpriced import waiting_in
from tariffs.book import TariffBook
from tariffs.rules.line_meter import call_key
from tariffs.rules.rated_meter import RetailCall
from tariffs.rules.service import Service


def with_classes(book: TariffBook, line: Service, batch: Batch, afresh_at: datetime | None) -> Service:
    """Return the line, given as the batch was last rated, with the tables and classes to rate it by now.

    With `afresh_at`, every call is classed by the tables of that moment.
    """
    if afresh_at:
        return replace(line, areas_at=afresh_at, later_classes={})
    later_classes = dict(line.later_classes)
    if waiting := dict(waiting_in(batch).values_list("call_id", "call_class")):
        today = batch_meter(book, replace(line, areas_at=None, later_classes={}), batch)
        calls = Call.objects.filter(pk__in=waiting_in(batch).values("call"))
        for pk, *values in calls.values_list("pk", *RetailCall._fields):
            call = RetailCall(*values)
            call_class = today.classify(call).call_class
            if call_class != waiting[pk]:
                later_classes[call_key(call)] = str(call_class)
    return replace(line, areas_at=line.areas_at or batch.rated_at, later_classes=later_classes)
