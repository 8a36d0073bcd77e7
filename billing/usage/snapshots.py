"""The facts about a service that its usage was priced by, kept with each batch because they can be corrected later."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from billing.usage.models import Batch
from tariffs.rules.access import factors_for
from tariffs.rules.periods import Period
from tariffs.rules.service import Factors, Service, Span, Terms, Trunks

__all__ = ["as_billed", "snapshot", "with_facts"]


def snapshot(service: Service, period: Period) -> dict[str, Any]:
    """Return the facts that differ from a plain service's, so that most batches store nothing."""
    trunks: dict[str, Any] = {}
    if service.trunks != Trunks():
        trunks = vars(service.trunks) | {"billing_percent": str(service.trunks.billing_percent)}
    facts = {
        "miles": service.miles,
        "trunks": trunks,
        "factors": {name: str(value) for name, value in factors_for(service, period.start).items()},
        "plans": [
            [
                plan.id,
                str(plan.span.start),
                str(min(plan.span.end or period.end, period.end)),
                plan.quantity,
                plan.product_on(period.start),
                plan.label,
            ]
            for plan in service.calling_plans
            if not plan.voided and plan.span.start < period.end and (plan.span.end or date.max) > period.start
        ],
        "prices": [
            [
                str(terms.span.start),
                str(terms.span.end or date.max),
                str(terms.prices["per_minute"]),
                terms.name,
                terms.promotion,
            ]
            for terms in service.terms
            if "per_minute" in terms.prices
        ],
        "areas_at": service.areas_at and service.areas_at.isoformat(),
        "later_classes": service.later_classes,
        "used_elsewhere": dict(service.used_elsewhere),
    }
    return {name: value for name, value in facts.items() if value}


def as_billed(service: Service, batch: Batch) -> Service:
    """Return the service as it stood when the batch was rated."""
    return with_facts(service, batch.facts)


def with_facts(service: Service, facts: dict[str, Any]) -> Service:
    trunks = facts.get("trunks")
    return replace(
        service,
        miles=facts.get("miles", 0),
        areas_at=datetime.fromisoformat(facts["areas_at"]) if "areas_at" in facts else None,
        later_classes=facts.get("later_classes", {}),
        used_elsewhere=facts.get("used_elsewhere", {}),
        trunks=Trunks(**trunks | {"billing_percent": Decimal(trunks["billing_percent"])}) if trunks else Trunks(),
        factors=[Factors(date.min, {name: Decimal(value) for name, value in facts.get("factors", {}).items()})],
        calling_plans=[
            Service(pk, Span(date.fromisoformat(start), date.fromisoformat(end)), [(date.min, code)], quantity, label)
            for pk, start, end, quantity, code, label in facts.get("plans", ())
        ],
        terms=[
            Terms(
                Span(date.fromisoformat(start), date.fromisoformat(end)),
                {"per_minute": Decimal(price)},
                name,
                promotion,
            )
            for start, end, price, name, promotion in facts.get("prices", ())
        ],
    )
