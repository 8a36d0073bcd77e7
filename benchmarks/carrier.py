"""A seeded, mixed carrier: its accounts, and each month's calls and payments, as files to import.

`prices` has its rates, price list, rate deck and taxes, and `corrections` has its clerks' corrections.
"""

import random
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from benchmarks.prices import AREA_CODES
from benchmarks.scratch import Installation
from tariffs.rules.periods import add_months


class Kind(NamedTuple):
    tariff: str
    state: str
    product: str
    first_number: int
    usual_payment: int
    calling_plan: str = ""


FIRST_BILL = date(2024, 2, 1)
ACCOUNTS_A_FILE = 50_000
CALLS_AN_ACCOUNT = 100
LATE_CALLS_FOR_ONE_IN = 50  # accounts, each month
TOLL_FREE = Kind("hi-tollfree", "HI", "smart800-retail-economy", 8882000000, 60)
LONG_DISTANCE = Kind("ne-ixc", "NE", "long-distance", 4022000000, 25)
ACCESS = Kind("ca-access", "CA", "fgd-tandem", 0, 5)
HAWAII = Kind("hi-local", "HI", "pri-voice-data", 8082000000, 760, "ld:saver")
UTAH = Kind("ut-local", "UT", "pri-data-23b", 8012000000, 760, "ld:deck")
MIX = [TOLL_FREE] * 8 + [LONG_DISTANCE] * 4 + [HAWAII] * 4 + [UTAH] * 3 + [ACCESS]  # of each 20 accounts


def bill_date(month: int) -> date:
    return add_months(FIRST_BILL, month)


def write_accounts(path: Path, count: int, first: int = 0, flat: bool = False, mix: list[Kind] = MIX) -> Path:
    with path.open("w") as file:
        file.write("account,customer,tariff,bill_day,email,street,city,state,zip,product,number,trunk_group,")
        file.write("start_date,billed_through\n")
        for n in range(first, first + count):
            kind = mix[n % len(mix)]
            line = f"{kind.first_number + n}," if kind.first_number else f",TG{n}"
            account = (
                f"{n + 1},Customer {n},{kind.tariff},1,ap@c{n}.example,{n} Example Drive,Sampleton,{kind.state},55501"
            )
            file.write(f"{account},{kind.product},{line},2023-01-01,{FIRST_BILL}\n")
            if kind.calling_plan and not flat:
                file.write(f"{account},{kind.calling_plan},,,2023-01-01,{FIRST_BILL}\n")
    return path


def open_accounts(billday: Installation, count: int, flat: bool = False) -> None:
    """A `flat` carrier has only its tariffs: no price list, rate deck or taxes."""
    billday.python("-m", "benchmarks.prices", "flat" if flat else "all")
    for first in range(0, count, ACCOUNTS_A_FILE):
        path = write_accounts(billday.folder / "accounts.csv", min(count - first, ACCOUNTS_A_FILE), first, flat)
        billday.billday("import_accounts", path)


def call_ends(n: int, chance: random.Random, mix: list[Kind] = MIX) -> str:
    """Return the cells of a call's row that say whose it is and where it went."""
    kind, other = mix[n % len(mix)], f"{chance.choice(AREA_CODES)}{chance.randrange(3_000_000, 9_999_999)}"
    if kind is ACCESS:
        return f"{other},2135550100,{chance.choice(['originating', 'terminating'])},TG{n}"
    if kind is LONG_DISTANCE:  # its tariff prices only calls within Nebraska
        other = f"308{other[3:]}"
    if kind is TOLL_FREE:
        return f"{other},{kind.first_number + n},,"
    return f"{kind.first_number + n},{other},,"


def write_calls(
    path: Path,
    accounts: int,
    month: int,
    calls_an_account: int = CALLS_AN_ACCOUNT,
    flat: bool = False,
    mix: list[Kind] = MIX,
) -> Path:
    """Write the calls that the invoice of `month` rates. After the first month, a few are late: from the one before."""
    chance, count = random.Random(month), accounts * calls_an_account
    calling = [n for n in range(accounts) if not (flat and mix[n % len(mix)].calling_plan)]
    start = datetime.combine(bill_date(month - 1), datetime.min.time(), UTC) + timedelta(days=1)
    with path.open("w") as file:
        file.write("id,answered_at,seconds,from,to,direction,trunk_group\n")

        def write(name: str, at: datetime, n: int) -> None:
            seconds = chance.randrange(1, 480)
            file.write(f"{month}-{name},{at:%Y-%m-%dT%H:%M:%SZ},{seconds},{call_ends(n, chance, mix)}\n")

        if month and not flat:
            for n in chance.sample(calling, accounts // LATE_CALLS_FOR_ONE_IN):
                write(f"late-{n}", start - timedelta(days=3), n)
        for index in range(count):
            write(str(index), start + timedelta(seconds=index * 26 * 86400 // count), chance.choice(calling))
    return path


def write_payments(path: Path, accounts: int, month: int) -> Path:
    """Write a payment for each account, of about what its invoice of `month` came to."""
    received = bill_date(month) + timedelta(days=12)
    rows = (f"{n + 1},{received},{MIX[n % len(MIX)].usual_payment}.00,{month}-{n}\n" for n in range(accounts))
    path.write_text("account,received,amount,reference\n" + "".join(rows))
    return path


def make_corrections(billday: Installation, month: int) -> None:
    billday.python("-m", "benchmarks.corrections", month)
