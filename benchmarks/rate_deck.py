"""Load a large domestic deck, and bill the same calls by it and by one flat price.

Times are CPU seconds. The database is SQLite in memory, which is the one that scenarios are played on.
"""

import argparse
import os
import random
import statistics
import sys
import tempfile
import time
from datetime import UTC, date, datetime, timedelta

import django

ENTERED, BILL_DAY = datetime(2024, 1, 1, tzinfo=UTC), date(2024, 3, 1)
HEADER = ["NPANXX", "Interstate", "Intrastate", "Indeterminate", "Increment", "Effective Date"]
ACCOUNT_HEADER = "account,customer,tariff,bill_day,email,street,city,state,zip,product,number,start_date,billed_through"
CALLS_AN_ACCOUNT = 100
ROUNDS = 9
PRICE_LIST = """\
kind: price_list
code: sip
name: SIP lines
effective: 2024-01-01
products:
  flat: {name: Flat, family: line, monthly: "25.00", lines: 1, numbers: {kind: local}, usage: flat, clause: "1"}
  deck: {name: Deck, family: line, monthly: "25.00", lines: 1, numbers: {kind: local}, usage: deck, clause: "2"}
usage:
  flat: {kind: rated, clause: "3", increments: [6, 6], classes: {interstate: {per_minute: "0.015"}}}
  deck: {kind: rated, clause: "4", classes: {interstate: {uploaded_deck: domestic}}}
"""


def exchanges(count: int) -> list[str]:
    """Return exchanges in the US area codes outside Hawaii, where the callers are."""
    from tariffs.places import ABROAD
    from tariffs.reference import shipped_area_codes

    codes = [npa for npa, state in shipped_area_codes().items() if state not in ABROAD and state != "HI"]
    return sorted(random.Random(0).sample([f"{npa}{nxx}" for npa in codes for nxx in range(200, 1000)], count))


def load(prefixes: list[str], name: str) -> None:
    """Upload a file of random prices as a full replacement."""
    from common.tables.writer import xlsx_bytes
    from tariffs.decks import services
    from tariffs.models import RateDeck

    chance, prices = random.Random(name), [f"0.{each:06}" for each in range(1000, 30_000)]
    rows = [[prefix, *chance.choices(prices, k=3), "6/6", "1/15/2024"] for prefix in prefixes]
    if name.endswith(".xlsx"):
        content = xlsx_bytes(HEADER, rows, "Rates")
    else:
        content = "\n".join(map(",".join, [HEADER, *rows])).encode()
    deck, _ = RateDeck.objects.get_or_create(code="domestic", name="Domestic")
    started = time.process_time()
    upload = services.add_upload(
        deck=deck, file_name=name, content=content, scope="full", effective_date=date(2024, 1, 15), at=ENTERED
    )
    upload = services.activate_upload(upload=services.read_upload(upload=upload), at=ENTERED)
    changes = {kind: count for kind, count in upload.changes["counts"].items() if count}
    print(f"{name}: read, compared and activated in {time.process_time() - started:.1f} s: {changes}", flush=True)


def open_accounts(pairs: int, prefixes: list[str]) -> None:
    """Open pairs of accounts with the same calls. Those are spread evenly over the deck, which is its worst case."""
    from billing.imports.plan import read_plan
    from billing.imports.services import import_accounts
    from billing.usage.storing import Record, store_calls
    from common.tables.reader import Table
    from orders.events.stamp import Stamp

    rows = [
        f"{n + 1},Customer {n},hi-local,1,ap@c{n}.example,{n} Example Drive,Sampleton,HI,55501,"
        f"sip:{'deck' if n % 2 else 'flat'},{8082000000 + n},2024-01-01,2024-02-01"
        for n in range(2 * pairs)
    ]
    plan = read_plan(Table("\n".join([ACCOUNT_HEADER, *rows]).encode()))
    import_accounts(plan=plan, name="accounts.csv", stamp=Stamp(datetime(2024, 1, 20, tzinfo=UTC)))
    chance, records = random.Random(1), []
    for index in range(pairs * CALLS_AN_ACCOUNT):
        at = datetime(2024, 2, 2, tzinfo=UTC) + timedelta(seconds=chance.randrange(26 * 86400))
        seconds, called = chance.randrange(1, 480), f"{chance.choice(prefixes)}0100"
        for n in (index % pairs * 2, index % pairs * 2 + 1):
            records.append(
                Record(f"{index:016x}{n:016x}", at, seconds, True, from_number=str(8082000000 + n), to_number=called)
            )
    if store_calls(records=records):
        sys.exit("Some calls matched no service.")


def bill() -> None:
    from billing.runs.services import bill_batch
    from orders.events.stamp import Stamp
    from orders.subscriptions.models import Subscription
    from tariffs.decks.rates import Rates
    from tariffs.models import DeckUpload
    from tariffs.selectors import load_book

    started = time.process_time()
    Rates(DeckUpload.objects.get().rates)
    print(f"fetching the deck, once for each process: {time.process_time() - started:.2f} s")
    seconds: dict[str, list[float]] = {"flat": [], "deck": []}
    for _ in range(ROUNDS):
        for product, times in seconds.items():
            ids = list(Subscription.objects.filter(product=f"sip:{product}").values_list("account", flat=True))
            started, book = time.process_time(), load_book("hi-local")
            result = bill_batch(book=book, ids=ids, day=BILL_DAY, stamp=Stamp(book.instant(BILL_DAY)), dry_run=True)
            times.append(time.process_time() - started)
            if result.held:
                sys.exit(f"An invoice was held: {result.held[0].reason}")
            print(f"billing by {product}: {times[-1]:.2f} s, for ${sum(each.total for each in result.bills):,}")
    ratio = statistics.median(deck / flat for flat, deck in zip(seconds["flat"], seconds["deck"], strict=True))
    print(f"deck against flat: {ratio:.2f} (the target is at most 1.20)", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=250_000)
    parser.add_argument("--accounts", type=int, default=40, help="at each price")
    parser.add_argument("--xlsx", action="store_true", help="send the second file as a workbook")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="billday-benchmark-") as folder:
        own = {"BILLDAY_DATA_DIR": folder, "DATABASE_URL": "", "REDIS_URL": ""}
        os.environ.update(own, DJANGO_SETTINGS_MODULE="portal.settings")
        django.setup()
        from portal.simulate.stage import stage

        with stage({"sip.yaml": PRICE_LIST}):
            prefixes = exchanges(options.rows)
            open_accounts(options.accounts, prefixes)
            load(prefixes, "first.csv")
            bill()
            load(prefixes, "second.xlsx" if options.xlsx else "second.csv")


if __name__ == "__main__":
    main()
