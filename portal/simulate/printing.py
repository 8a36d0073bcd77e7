"""A story's result for people: as text, and as invoices in a folder."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from orders.customers.models import Account
from portal.printing.pages import printable


def _described_lines(document: dict[str, Any]) -> Iterator[str]:
    for line in document["lines"]:
        yield f"    {line['amount']:>10}  {line['description']}: {line['working']} [{line['clause']}]"


def described_documents(account: dict[str, Any]) -> Iterator[str]:
    """Yield the text of the bills and credit notes in one account's result."""
    for bill in account["bills"]:
        yield f"  Invoice of {bill['date']}, due {bill['due']}: {bill['total']}, balance {bill['balance']}"
        yield from _described_lines(bill)
    for note in account.get("credit_notes", ()):
        yield f"  Credit note of {note['date']}: {note['total']}"
        yield from _described_lines(note)


def described_balances(account: dict[str, Any]) -> Iterator[str]:
    """Yield where the account ends, and then all about its buyer, if it has one."""
    for key, name in (("bad_debt", "Bad debt"), ("refunded", "Refunded"), ("balance", "Balance")):
        if key in account:
            yield f"  {name} {account[key]}"
    if buyer := account.get("buyer"):
        yield "  The buyer:"
        for text in (*described_documents(buyer), *described_balances(buyer)):
            yield f"  {text}"


def write_invoices(folder: Path, name: str, account: Account) -> None:
    from portal.printing.pdf import to_pdf  # WeasyPrint takes a second to import

    folder.mkdir(parents=True, exist_ok=True)
    for document in account.documents.filter(kind="invoice"):
        (folder / f"{name}-{document.date}.pdf").write_bytes(to_pdf(printable(document)))
