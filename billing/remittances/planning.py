"""Deciding what to do with each line of a file. It writes nothing, so a preview is the same path."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

from billing.banking.models import DebitFile, Originator, Prenote, Trace
from billing.banking.nacha import in_ascii
from billing.banking.returns import corrected_fields
from billing.payments.models import Method, Payment
from billing.payments.payers import AnyPayer, Payer, accounts_by_payer
from billing.payments.receipts import how_paid
from billing.payments.selectors import CLEARING, by_whole_amount, may_be_the_same, standing
from billing.remittances import takebacks
from billing.remittances.formats.bai2 import DEPOSIT, DEPOSIT_ITEM, SETTLEMENTS
from billing.remittances.formats.lines import Fate, Line
from billing.remittances.models import BankItem, Format, Kind
from billing.remittances.naming import name_payers
from billing.remittances.planned_items import PlannedItem, Treatment, chunks, content_of, digest
from common.errors import BadInput
from common.money import ZERO
from orders.customers.models import Account
from tariffs.selectors import load_books

__all__ = ["plan"]

SETTLED_WITHIN = timedelta(days=7)
PREPAID_WITHIN = timedelta(days=366)
_STATEMENTS = (Format.OFX, Format.STATEMENT)
_AccountsOf = Mapping[AnyPayer, Sequence[Account]]


def _still_to_post(steps: Sequence[PlannedItem], *kinds: str) -> list[PlannedItem]:
    return [step for step in steps if step.do == Treatment.POST and step.line.kind in kinds]


def _steps(lines: Sequence[Line]) -> Iterator[PlannedItem]:
    seen: Counter[tuple[str, str]] = Counter()
    keys = set()
    for line in lines:
        content = digest(line.identity)
        seen[line.report, content] += 1
        step = PlannedItem(line, f"{content}:{seen[line.report, content]}")
        if line.error:
            step.decide(Treatment.ERROR, line.error)
        elif line.skip:
            step.decide(Treatment.SKIP, line.skip)
        elif step.key in keys:
            step.decide(Treatment.DUPLICATE, "The file reports it twice.")
        elif line.hold:
            step.decide(Treatment.WAIT, line.hold)
        elif line.bank_id and seen[line.report, content] > 1:
            step.decide(Treatment.WAIT, "An equal line above it has the same id.")
        keys.add(step.key)
        yield step


def _keep_former_keys(steps: Sequence[PlannedItem]) -> None:
    """Give a line that was stored before its id was read the key that it had then."""
    seen: Counter[str] = Counter()
    former: dict[str, PlannedItem] = {}
    for step in steps:
        content = digest(step.line.former_identity or step.line.identity)
        seen[content] += 1
        if step.line.former_identity:
            former[f"{content}:{seen[content]}"] = step
    own = {step.key for step in steps}
    for chunk in chunks(former.keys() - own):
        found = BankItem.objects.filter(key__in=[*chunk, *(former[key].key for key in chunk)])
        stored = dict(found.values_list("key", "bank_id"))
        for key in chunk:
            step = former[key]
            if stored.get(key) in ("", step.line.bank_id) and step.key not in stored:
                step.key = key


def _skip_settlements(steps: Sequence[PlannedItem]) -> None:
    """Skip or hold the bank's credit for a debit file, whose payments were posted when they were made."""
    sent = DebitFile.objects.exclude(status=DebitFile.Status.WITHDRAWN)
    totals = set(sent.values_list("total", flat=True))
    for step in steps:
        line = step.line
        may_settle = line.code in SETTLEMENTS or (line.kind == Kind.PAYMENT and line.format in _STATEMENTS)
        amount = line.amount or ZERO
        is_open = line.postable and step.do in (Treatment.POST, Treatment.WAIT)
        if may_settle and is_open and line.received and amount in totals:
            days = (line.received - SETTLED_WITHIN, line.received)
            if file := sent.filter(date__range=days, total=amount).first():
                step.do = Treatment.SKIP if line.code == "166" else Treatment.WAIT
                step.note = f"It has the total of {file}, whose payments are posted already."


def _hold_own_credits(steps: Sequence[PlannedItem]) -> None:
    """Hold ACH credits that the carrier itself sent, such as refunds. They may carry a customer's number."""
    own_ids = {company_id.strip() for company_id in Originator.objects.values_list("company_id", flat=True)}
    for step in steps:
        if step.line.originator and step.line.originator in own_ids:
            step.decide(Treatment.WAIT, "It has the carrier's own company ID, so it is not a customer's payment.")


def _hold_misdated(steps: Sequence[PlannedItem], accounts_of: _AccountsOf, now: datetime) -> None:
    today = {code: book.day_of(now) for code, book in load_books().items()}
    for step in steps:
        accounts = accounts_of[step.payer] if step.payer else []
        received = step.line.received
        if not (accounts and received):
            continue
        if received > max(today[account.tariff] for account in accounts):
            step.decide(Treatment.WAIT, f"Its date, {received}, has not come yet.")
        elif received < min(account.opened_date for account in accounts) - PREPAID_WITHIN:
            step.decide(Treatment.WAIT, f"Its date, {received}, is over a year before the account was opened.")


def _hold_if_alike(step: PlannedItem, others: Sequence[Payment], with_ids: Collection[int]) -> None:
    """`others` are the payer's payments of the line's amount. Those in `with_ids` came with a transaction id."""
    line = step.line
    if not line.received:
        return
    alike = [other for other in others if may_be_the_same(other, line.received, line.reference)]
    if line.bank_id and line.reference == line.bank_id:  # a clerk would not have keyed that id
        alike += [other for other in others if other.pk not in with_ids and may_be_the_same(other, line.received, "")]
    if alike:
        step.decide(Treatment.WAIT, f"It looks like the payment of {alike[0].received_date} ({how_paid(alike[0])}).")


def _hold_lookalikes(steps: Sequence[PlannedItem], accounts_of: _AccountsOf, contents: set[str]) -> None:
    """Hold lines whose money may have been keyed by hand, or have come in a file of another kind."""
    days = [step.line.received for step in steps if step.line.received]
    if not days:
        return
    near = standing().filter(received_date__range=(min(days) - CLEARING, max(days) + CLEARING))
    rows = list(near.values_list("pk", "account", "bank_items__key", "bank_items__bank_id"))
    twins = {pk for pk, _, key, _ in rows if key and content_of(key) in contents}
    with_ids = {pk for pk, _, _, bank_id in rows if bank_id}
    paid = {account for pk, account, _, _ in rows if pk not in twins}
    by_payer: dict[Payer, list[PlannedItem]] = defaultdict(list)
    for step in steps:
        if step.payer and any(account.pk in paid for account in accounts_of[step.payer]):
            by_payer[step.payer].append(step)
    for payers in chunks(by_payer):
        by_account: dict[int, list[Payment]] = defaultdict(list)
        for payment in near.filter(account__in=paid & {each.pk for payer in payers for each in accounts_of[payer]}):
            by_account[payment.account_id].append(payment)
        for payer in payers:
            wholes = by_whole_amount(payment for account in accounts_of[payer] for payment in by_account[account.pk])
            for step in by_payer[payer]:
                others = [other for other in wholes.get(step.line.amount or ZERO, []) if other.pk not in twins]
                _hold_if_alike(step, others, with_ids)


@dataclass(frozen=True)
class _Imported:
    """A payment that another file posted."""

    file: str
    format: str
    day: date
    method: str
    reference: str
    bank_id: str

    def may_be(self, line: Line) -> bool:
        if self.format == line.format:
            return bool(line.bank_id) and line.bank_id == self.bank_id
        if self.method == line.method == Method.CHECK and self.reference and line.reference:
            return False  # every format gives a check the same number, and equal numbers were looked for before
        return self.method == line.method or Method.OTHER in (self.method, line.method)


def _hold_other_reports(steps: Sequence[PlannedItem], accounts_of: _AccountsOf, contents: set[str]) -> None:
    """Hold lines that another kind of report may have posted, under a different reference or a nearby date."""
    days = [step.line.received for step in steps if step.line.received]
    if not days:
        return
    posted = BankItem.objects.filter(kind=Kind.PAYMENT, payment__in=standing())
    near = posted.filter(received_date__range=(min(days) - CLEARING, max(days) + CLEARING))
    facts = ("file__name", "file__format", "received_date", "method", "reference", "bank_id")
    earlier: dict[tuple[int, Decimal | None], list[_Imported]] = defaultdict(list)
    for key, account_id, amount, *rest in near.values_list("key", "payment__account", "amount", *facts):
        if content_of(key) not in contents:
            earlier[account_id, amount].append(_Imported(*rest))
    for step in steps:
        line = step.line
        if not (earlier and step.payer and line.received):
            continue
        for account in accounts_of[step.payer]:
            for other in earlier.get((account.pk, line.amount), []):
                if abs(other.day - line.received) <= CLEARING and other.may_be(line):
                    step.decide(Treatment.WAIT, f"It looks like the payment of {other.day}, from {other.file}.")


def _hold_lockbox_overlaps(steps: Sequence[PlannedItem]) -> None:
    """Hold lockbox money that appears both as a day's deposit and as that deposit's items."""
    by_day: dict[str, list[PlannedItem]] = defaultdict(list)
    for step in steps:
        if step.line.deposit:
            by_day[content_of(step.line.deposit)].append(step)
    for day, lockbox in by_day.items():
        earlier = BankItem.objects.filter(deposit__startswith=day, state=BankItem.State.POSTED)
        codes = set(earlier.values_list("code", flat=True))
        itemized = any(step.line.code == DEPOSIT_ITEM for step in lockbox)
        for step in lockbox:
            if codes - {step.line.code}:
                step.decide(Treatment.WAIT, "That day's lockbox money was posted from another file, in another form.")
            elif itemized and step.line.code == DEPOSIT:
                step.decide(Treatment.WAIT, "Another part of the file lists that day's lockbox items.")


def _answer_prenote(step: PlannedItem, prenote: Prenote) -> None:
    line = step.line
    account = prenote.authorization.account
    if prenote.file.status == DebitFile.Status.WITHDRAWN:
        step.decide(Treatment.WAIT, f"It is about a prenote in {prenote.file}, which was withdrawn. Ask the bank.")
    elif line.amount or line.account.upper() not in ("", in_ascii(account.number)[:15]):
        step.decide(Treatment.WAIT, f"Its trace number is that of a prenote, for no money, for account {account}.")
    elif line.kind == Kind.RETURN and prenote.return_code:
        step.decide(Treatment.DUPLICATE, "That prenote has already been returned.")
    elif line.kind == Kind.CHANGE:
        _check_correction(step, account.number)
    step.prenote, step.payer = prenote, account


def _check_correction(step: PlannedItem, account_number: str) -> None:
    try:
        corrected_fields(step.line.code, step.line.correction)
    except BadInput as error:
        step.decide(Treatment.WAIT, f"Account {account_number}: {error.reason}")


def _find_debit(step: PlannedItem) -> None:
    line = step.line
    if prenote := Prenote.objects.filter(trace=line.trace).first():
        return _answer_prenote(step, prenote)
    trace = Trace.objects.filter(number=line.trace).select_related("file", "debit__account").first()
    if trace is None:
        return step.decide(Treatment.WAIT, f"No debit from here has the trace number {line.trace}.")
    debit = trace.debit
    if trace.file.status == DebitFile.Status.WITHDRAWN:
        step.decide(
            Treatment.WAIT, f"It is about {trace.file}, which was withdrawn. Ask the bank whether it took that file."
        )
    elif line.kind == Kind.RETURN and line.amount != debit.amount:
        step.decide(
            Treatment.WAIT, f"Its trace number is that of a debit of {debit.amount} for account {debit.account}."
        )
    elif line.kind == Kind.RETURN and debit.return_code:
        step.decide(Treatment.DUPLICATE, "That debit has already been returned.")
    elif line.kind == Kind.CHANGE and line.account.upper() not in ("", in_ascii(debit.account.number)[:15]):
        step.decide(Treatment.WAIT, f"Its trace number is that of a debit for another account, {debit.account}.")
    elif line.kind == Kind.CHANGE:
        _check_correction(step, debit.account.number)
    step.debit, step.payer = debit, debit.account
    return None


def _mark_known(steps: Sequence[PlannedItem]) -> None:
    """Mark lines imported before. One that still waits is tried again: its account or pattern may be new."""
    by_key = {step.key: step for step in steps if step.do in (Treatment.POST, Treatment.WAIT)}
    for chunk in chunks(by_key):
        for key, state, status, amount in BankItem.objects.filter(key__in=chunk).values_list(
            "key", "state", "status", "amount"
        ):
            step = by_key[key]
            if state not in BankItem.OPEN_STATES:
                step.do, step.note = Treatment.DUPLICATE, f"It was {state} before."
            elif status and step.line.kind == Kind.PAYMENT and amount != step.line.amount and not step.line.status:
                step.do, step.note = Treatment.DUPLICATE, f"It waits already, with the status {status!r}."


def _needs_a_payer(step: PlannedItem) -> bool:
    line = step.line
    if line.trace:  # its debit is found by that
        return False
    return step.do in (Treatment.POST, Treatment.WAIT) or line.could_be_return or line.fate != Fate.PAID


def plan(lines: Sequence[Line], now: datetime) -> list[PlannedItem]:
    steps = list(_steps(lines))
    _keep_former_keys(steps)
    contents = {content_of(step.key) for step in steps}
    _skip_settlements(steps)
    _hold_own_credits(_still_to_post(steps, Kind.PAYMENT))
    name_payers([step for step in steps if _needs_a_payer(step)])
    takebacks.hold_undone(steps, now.date())
    takebacks.hold_possible_returns(steps)
    _mark_known(steps)
    takebacks.hold_outdated(_still_to_post(steps, Kind.PAYMENT))
    accounts_of = accounts_by_payer(step.payer for step in steps if step.payer)
    _hold_misdated(_still_to_post(steps, Kind.PAYMENT), accounts_of, now)
    _hold_lockbox_overlaps(_still_to_post(steps, Kind.PAYMENT))
    _hold_lookalikes(_still_to_post(steps, Kind.PAYMENT), accounts_of, contents)
    _hold_other_reports(_still_to_post(steps, Kind.PAYMENT), accounts_of, contents)
    for step in _still_to_post(steps, Kind.RETURN, Kind.CHANGE):
        _find_debit(step)
    return steps
