"""The benchmark carrier's supplied rates, price list, rate deck and taxes. Run it inside an installation."""

import random
import sys
from datetime import UTC, date, datetime
from decimal import Decimal

import django

SINCE, ENTERED = date(2023, 1, 1), datetime(2022, 12, 1, tzinfo=UTC)
AREA_CODES = ["213", "415", "619", "916", "212", "312", "808", "702"]  # of the other party in every call
RATES = {
    "hi-tollfree": {"usf_percent": "7.5"},
    "ut-local": {"usf_percent": "1", "e911": "0.71", "poison_control": "0.07", "trs": "0.06"},
    "ne-ixc": {"toll_per_minute": "0.04"},
    "ca-access": {"pvu_b": "10", "query_basic": "0.004"}
    | {f"composite_tandem.{traffic}": "0.006" for traffic in ("originating", "originating_8yy", "terminating")},
}
PRICE_LIST = """\
kind: price_list
code: ld
name: Long distance
effective: 2023-01-01
products:
  saver: {name: Saver, family: plan, monthly: "5.00", parents: [pri], usage: saver, revenue: interstate, clause: "3.1"}
  deck: {name: Carrier, family: plan, monthly: "2.00", parents: [pri], usage: deck, revenue: interstate, clause: "3.2"}
usage:
  saver:
    kind: rated
    clause: "4.1"
    increments: [18, 6]
    included_minutes: 60
    periods:
      day: {days: [mon, tue, wed, thu, fri], from: "08:00", to: "17:00"}
    classes:
      intrastate: {per_minute: "0.07", included: true}
      interstate: {per_minute: {day: "0.05", other: "0.03"}, included: true}
    volume: {kind: stepped, tiers: [{from: "5.00", percent: "10"}]}
  deck:
    kind: rated
    clause: "4.2"
    classes:
      intrastate: {uploaded_deck: domestic}
      interstate: {uploaded_deck: domestic}
discounts:
  loyalty: {name: Loyalty discount, percent: "10", months: 3, clause: "5.1"}
"""
DECK_HEADER = ["NPANXX", "Interstate", "Intrastate", "Indeterminate", "Increment", "Effective Date"]


def _upload_deck() -> None:
    from tariffs.decks import services
    from tariffs.models import RateDeck

    chance, prices = random.Random(0), [f"0.{each:06}" for each in range(1000, 30_000)]
    exchanges = [f"{area}{exchange}" for area in AREA_CODES for exchange in range(200, 1000)]
    rows = [[prefix, *chance.choices(prices, k=3), "6/6", "1/1/2023"] for prefix in exchanges]
    upload = services.add_upload(
        deck=RateDeck.objects.create(code="domestic", name="Domestic"),
        file_name="domestic.csv",
        content="\n".join(map(",".join, [DECK_HEADER, *rows])).encode(),
        scope="full",
        effective_date=SINCE,
        at=ENTERED,
    )
    services.activate_upload(upload=services.read_upload(upload=upload), at=ENTERED)


def _add_taxes() -> None:
    """Add three made-up national taxes: one on revenue, one on each line, and one that falls on both of those."""
    from tariffs.models import Tax
    from tariffs.rules.tax_rules import NATIONAL
    from tariffs.taxes import add_tax

    def add(name: str, basis: str, value: str, **more: object) -> Tax:
        return add_tax(
            name=name,
            authority="Example Tax Office",
            citation="Example Code 1",
            state=NATIONAL,
            basis=basis,
            value=Decimal(value),
            start_date=SINCE,
            **more,  # type: ignore[arg-type]
        )

    usf = add("Universal service", Tax.Basis.REVENUE, "34.6", revenue_classes=["interstate"], round_down=True)
    e911 = add("911 fee", Tax.Basis.PER_LINE, "0.70", families=["pri"])
    add("Excise tax", Tax.Basis.REVENUE, "3", revenue_classes=["local"], on_taxes=[usf.pk, e911.pk])


def enter_prices(flat: bool = False) -> None:
    from tariffs.services import add_revision, set_rate

    for tariff, rates in RATES.items():
        for key, value in rates.items():
            set_rate(tariff=tariff, key=key, value=Decimal(value), from_date=SINCE, at=ENTERED)
    if flat:
        return
    _upload_deck()
    revision = add_revision(text=PRICE_LIST, name="ld.yaml", at=ENTERED)
    revision.activated_at = ENTERED
    revision.save()
    _add_taxes()


if __name__ == "__main__":
    django.setup()
    enter_prices(flat=sys.argv[1:] == ["flat"])
