"""Reading an OFX or QFX statement, in SGML (version 1) or XML (version 2).

Banks leave out elements that the standard requires, and SGML leaves tags unclosed, so the file is read as a run of
tags rather than validated as a tree. Nothing in a DOCTYPE is expanded.
"""

import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.payments.models import Method
from billing.payments.selectors import bare
from billing.remittances.formats.lines import MAX_ROWS, Line, bank_date, letters_and_digits
from billing.remittances.formats.wording import Debit, judge_credit, judge_debit, method_in, says_interest
from billing.remittances.models import Kind
from common.errors import BadInput
from common.tables import cells

FIRST_RECORD = re.compile(r"\s*(?:OFXHEADER\s*:|(?:<\?xml[^<>]*>\s*)?<\??OFX\b)", re.IGNORECASE)
_TAG = re.compile(r"<(/?)([A-Za-z][\w.]{0,40})(?:\s[^<>]{0,200})?>((?:[^<]|<(?![A-Za-z/!?]))*+)")
_COMMENT_OR_CDATA = re.compile(r"<!--.*?(?:-->|\Z)|<!\[CDATA\[(.*?)(?:\]\]>|\Z)", re.DOTALL)
_ENTITY = re.compile(r"&#?\w{1,8};")
_STATEMENTS = ("STMTRS", "CCSTMTRS", "INVSTMTRS")
_TRANSACTIONS = ("STMTTRN", "STMTTRNP")  # posted, and pending
_DEBITS = {"FEE": Debit.FEE, "SRVCHG": Debit.FEE, "INT": Debit.FEE, "ATM": Debit.OWN, "POS": Debit.OWN}
_MONEY_OUT = ("DEBIT", "DIRECTDEBIT", "FEE", "SRVCHG", "CHECK", "PAYMENT", "REPEATPMT", "POS")


@dataclass
class _Statement:
    number: int
    tag: str
    currency: str = ""
    bank_account: str = ""


@dataclass
class _Transaction:
    statement: _Statement
    tag: str
    values: dict[str, str]

    def get(self, name: str) -> str:
        return self.values.get(name, "")


def _tags(text: str) -> Iterator[tuple[bool, str, str]]:
    """Whether each tag closes, its name, and the text after it."""
    text = _COMMENT_OR_CDATA.sub(lambda found: html.escape(found[1] or ""), text)
    for found in _TAG.finditer(text):
        value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), found[3])
        yield bool(found[1]), found[2].upper(), " ".join(value.split())


def _transactions(text: str) -> list[_Transaction]:
    found: list[_Transaction] = []
    statement: _Statement | None = None
    values: dict[str, str] | None = None  # of the transaction that is open
    statements, ended = 0, False
    for closes, name, value in _tags(text):
        ended = closes and name == "OFX"
        if closes:
            if name in (*_TRANSACTIONS, *_STATEMENTS, "BANKTRANLIST"):
                values = None
        elif name in _STATEMENTS:
            statements += 1
            statement, values = _Statement(statements, name), None
        elif name == "SEVERITY" and value.upper() == "ERROR":
            raise BadInput("It holds the bank's report of an error. Download it again.")
        elif statement is None:
            continue
        elif name in _TRANSACTIONS:
            if len(found) >= MAX_ROWS:
                raise BadInput(f"It has more than the limit of {MAX_ROWS:,} transactions.")
            values = {}
            found.append(_Transaction(statement, name, values))
        elif values is not None:
            if name == "TRNAMT" and name in values:
                raise BadInput(f"Transaction {len(found)} has two amounts.")
            values.setdefault(name, value)
        elif name == "TRNAMT":
            raise BadInput(f"An amount after transaction {len(found)} belongs to no transaction.")
        elif name == "CURDEF":
            statement.currency = value
        elif name == "ACCTID":
            statement.bank_account = value
    if not ended:
        raise BadInput("The file ends before </OFX>, so it is cut short. Fetch it again.")
    if not statements:
        raise BadInput("It holds no bank statement.")
    return found


def _amount(text: str) -> Decimal:
    """OFX marks decimals with a point or a comma, and does not mark thousands."""
    return cells.amount(text, "comma" if re.fullmatch(r"[^.,]*,[0-9]{1,2}", text) else "point")


def _day(text: str) -> date:
    """The day as the bank wrote it. Its time and zone are left out."""
    try:
        return bank_date(text.replace("-", "")[:8].ljust(8))
    except BadInput:
        raise BadInput(f"{cells.shown(text)} is not a date in the form YYYYMMDD.") from None


def _line(row: int, transaction: _Transaction) -> Line:
    statement, get = transaction.statement, transaction.get
    amount, kind = _amount(get("TRNAMT")), get("TRNTYPE").upper()
    texts = [text[:2000] for text in dict.fromkeys([get("EXTDNAME") or get("NAME"), get("MEMO")]) if text]
    text = " ".join(texts)
    line = Line(
        row,
        received=_day(get("DTPOSTED") or get("DTTRAN")),
        amount=abs(amount),
        method=Method.CHECK if bare(get("CHECKNUM")) else method_in(f"{kind} {text}"),
        reference=get("CHECKNUM").lstrip("0")[:100],
        text=text[:500],
        clues=(*texts, text),
        bank_id=get("FITID")[:100],
        report=str(statement.number),
    )
    line.identity = ("ofx", bare(statement.bank_account), line.bank_id, line.received, amount, letters_and_digits(text))
    if statement.tag != "STMTRS":
        line.skip = "It is from a credit card or an investment account, not from a bank account."
    elif transaction.tag == "STMTTRNP" or kind == "HOLD":
        line.skip = "The bank has not posted it yet."
    elif get("CORRECTFITID"):
        line.kind, line.hold = Kind.NOTICE, "The bank has corrected an earlier line. Compare it with what was posted."
    elif amount < 0:
        judge_debit(line, _DEBITS.get(kind, Debit.ORDINARY), text)
        if kind in ("CREDIT", "DEP", "DIRECTDEP"):
            line.kind, line.skip, line.hold = Kind.RETURN, "", "It is a deposit taken back. Find that payment."
    elif not amount or kind in ("INT", "DIV") or says_interest(text):
        line.skip = "It is not a customer's payment or a return."
    elif kind in _MONEY_OUT:
        line.hold = f"Its type is {kind}, yet its amount is above zero."
    else:
        judge_credit(line, text)
    # Under ORIGCURRENCY the amount has been converted already, and under CURRENCY it has not.
    line.set_currency(get("CURSYM") if "CURRENCY" in transaction.values else statement.currency)
    return line


def read_ofx(lines: Sequence[tuple[int, str]]) -> list[Line]:
    """A line's `row` is its place among the transactions, since a whole file may be on one line."""
    found = []
    for row, transaction in enumerate(_transactions("\n".join(text for _, text in lines)), 1):
        try:
            found.append(_line(row, transaction))
        except BadInput as error:
            raise BadInput(f"Transaction {row}: {error.reason}") from None
    return found
