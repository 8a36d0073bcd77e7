"""Whether the books of each closed month still come to what was reported when it was closed."""

from collections.abc import Iterator

from billing.reports.base import Days
from billing.reports.closing import kept_report, reports_of
from billing.reports.models import ClosedMonth

# These hold only money that is in the ledger, and between them all of it.
CHECKED = {"ageing": "aging report", "revenue tariff": "revenue report", "journal one": "journal"}


def closed_month_faults(month: ClosedMonth) -> Iterator[str]:
    days = Days(month.first_date, month.last_date)
    makers = reports_of(days, month.at)
    for name, title in CHECKED.items():
        kept = kept_report(name, days)
        if kept is None:
            yield f"{month} is closed, but its {title} was not kept."
            continue
        fresh = makers[name]()
        totals = dict(zip(fresh.columns, fresh.totals, strict=True))
        for column, was in zip(kept.columns, kept.totals, strict=True):
            if (now := totals.get(column, was)) != was:
                yield f"{month} was closed with {was} under {column} in its {title}, but the books now give {now}."
