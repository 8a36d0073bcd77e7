"""Loading tariffs from the database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.db.models import F, Q, QuerySet

from common import yaml_files
from common.errors import BadInput
from common.prepared import prepared
from tariffs.book import TariffBook
from tariffs.models import OperatorRate, Revision, Tax
from tariffs.price_lists import with_price_lists
from tariffs.reference import AreaRows, StoredReference
from tariffs.rules.service import Place, Span
from tariffs.rules.tax_rules import LineLimits, TaxRule
from tariffs.schema import Tariff
from tariffs.schema.price_list import PriceList

__all__ = [
    "books_held",
    "filed_revisions",
    "load_book",
    "load_books",
    "load_price_lists",
    "parsed",
    "parsed_file",
    "read_file",
    "tax_rules",
]

_parsed: dict[str, Tariff | PriceList] = {}
_held: ContextVar[dict[str, TariffBook] | None] = ContextVar("books", default=None)


@lru_cache(32)
def read_tariff(text: str, name: str) -> Tariff:
    return yaml_files.read(text, Tariff, name)


@lru_cache(32)
def read_file(text: str, name: str) -> Tariff | PriceList:
    """Read a tariff file or a price list, whichever its `kind` says that it is."""
    if yaml_files.top_level_text(text, "kind", name) in ("", Revision.Kind.TARIFF):
        return read_tariff(text, name)
    return yaml_files.read(text, PriceList, name)


def parsed_file(sha256: str) -> Tariff | PriceList:
    """Return the revision with this hash. A revision's text never changes, so each process parses it once."""
    if sha256 not in _parsed:
        revision = Revision.objects.get(sha256=sha256)
        _parsed[sha256] = read_file(revision.text, f"{revision.code}.yaml")
    return _parsed[sha256]


def parsed(sha256: str) -> Tariff:
    """Return the revision of a tariff that has this hash."""
    tariff = parsed_file(sha256)
    if not isinstance(tariff, Tariff):
        raise BadInput(f"{tariff.name} is a price list, not a tariff.")
    return tariff


def _price_lists(hashes: Sequence[str]) -> list[PriceList]:
    return [each for each in map(parsed_file, hashes) if isinstance(each, PriceList)]


@lru_cache(64)
def _combined(tariff_hashes: tuple[str, ...], list_hashes: tuple[str, ...]) -> list[Tariff]:
    return with_price_lists([parsed(each) for each in tariff_hashes], _price_lists(list_hashes))


def _in_order(revisions: QuerySet[Revision]) -> QuerySet[Revision]:
    return revisions.order_by(F("effective_date").asc(nulls_first=True), F("activated_at").asc(nulls_last=True), "pk")


def load_price_lists(*, with_drafts: Sequence[int] = ()) -> dict[str, list[PriceList]]:
    """Return the revisions of every price list, in order of date, by the list's code."""
    rows = Revision.objects.filter(Q(activated_at__isnull=False) | Q(pk__in=with_drafts), kind=Revision.Kind.PRICE_LIST)
    found: dict[str, list[PriceList]] = {}
    for price_list in _price_lists(list(_in_order(rows).values_list("sha256", flat=True))):
        found.setdefault(price_list.code, []).append(price_list)
    return dict(sorted(found.items()))


@prepared
def _revision_rows(*with_drafts: int) -> QuerySet[Revision, Any]:
    rows = Revision.objects.filter(Q(activated_at__isnull=False) | Q(pk__in=with_drafts))
    return _in_order(rows).values_list("kind", "code", "sha256", "activated_at")


@prepared
def _rate_rows() -> QuerySet[OperatorRate, Any]:
    rates = OperatorRate.objects.order_by("effective_date", "pk")
    return rates.values_list("tariff", "key", "effective_date", "value", "entered_at")


class BookRows:
    """The stored revisions and rates, read once. The books of any moment are then made with no further query."""

    def __init__(self, with_drafts: Sequence[int] = ()) -> None:
        self.revisions = _revision_rows(*with_drafts)
        self.rates = _rate_rows()
        self.areas = AreaRows()

    @property
    def changes(self) -> set[datetime]:
        """Each moment at which a revision was activated or a rate entered."""
        return {at for _, _, _, at in self.revisions if at} | {at for _, _, _, _, at in self.rates}

    def _revisions_known(self, known_at: datetime | None) -> Iterator[tuple[str, str, str]]:
        for kind, code, sha256, activated_at in self.revisions:
            if known_at and activated_at and activated_at > known_at:
                first = min(at for _, other, _, at in self.revisions if other == code and at)
                if activated_at > first:
                    continue
            yield kind, code, sha256

    def books(self, known_at: datetime | None = None) -> dict[str, TariffBook]:
        hashes: dict[str, tuple[str, ...]] = defaultdict(tuple)
        list_hashes: tuple[str, ...] = ()
        for kind, code, sha256 in self._revisions_known(known_at):
            if kind == Revision.Kind.PRICE_LIST:
                list_hashes += (sha256,)
            else:
                hashes[code] += (sha256,)
        rates: dict[str, dict[str, list[tuple[date, Decimal]]]] = defaultdict(dict)
        for code, key, since, value, entered_at in self.rates:
            if known_at is None or entered_at <= known_at:
                rates[code].setdefault(key, []).append((since, value))
        price_lists, reference = _price_lists(list_hashes), StoredReference(known_at, self.areas)
        return {
            code: TariffBook(
                revisions=_combined(hashes[code], list_hashes),
                rates=rates[code],
                filed=[parsed(each) for each in hashes[code]],
                price_lists=price_lists,
                reference=reference,
            )
            for code in sorted(hashes)
        }


def load_books(*, known_at: datetime | None = None, with_drafts: Sequence[int] = ()) -> dict[str, TariffBook]:
    """Return every tariff by its code, in two queries. Load them once for a list or a batch.

    `known_at` leaves out the revisions and rates that came later, though never a tariff's first file. `with_drafts`
    adds revisions not yet activated.
    """
    if (held := _held.get()) and not known_at and not with_drafts:
        return dict(held)
    return BookRows(with_drafts).books(known_at)


def filed_revisions(*, with_drafts: Sequence[int] = ()) -> dict[str, list[Tariff | PriceList]]:
    """Return the revisions of every tariff and price list by its code, in order of date, as their files have them."""
    rows = Revision.objects.filter(Q(activated_at__isnull=False) | Q(pk__in=with_drafts))
    found: dict[str, list[Tariff | PriceList]] = {}
    for code, sha256 in _in_order(rows).values_list("code", "sha256"):
        found.setdefault(code, []).append(parsed_file(sha256))
    return found


@contextmanager
def books_held() -> Iterator[None]:
    """Load the tariffs once for a stretch that changes none of them, such as drawing a page."""
    token = _held.set(load_books())
    try:
        yield
    finally:
        _held.reset(token)


def load_book(code: str) -> TariffBook:
    books = load_books()
    if code not in books:
        known = f"The tariffs are {', '.join(books)}." if books else "None is loaded yet: run `setup` first."
        raise BadInput(f"There is no tariff {code!r}. {known}")
    return books[code]


def tax_rules(tariff: str) -> list[TaxRule]:
    """Return every rate of the taxes that accounts under a tariff can owe, in the order of the operator's list."""
    rows = list(Tax.objects.order_by("position", "pk"))
    series = {tax.pk: tax.series for tax in rows}
    return [
        TaxRule(
            tax.pk,
            tax.name,
            tax.authority,
            tax.citation,
            tax.basis,
            tax.value,
            Place(tax.state.upper(), tax.municipality.strip()),
            Span(tax.start_date, tax.end_date),
            position=tax.position,
            category=tax.category,
            revenue_classes=frozenset(tax.revenue_classes),
            on_taxes=frozenset(series[pk] for pk in tax.on_taxes),
            families=frozenset(tax.families),
            kinds=frozenset(tax.kinds),
            limits=LineLimits(tax.max_lines, tax.max_lines_per_location, tax.after_lines, tax.accounts),
            round_down=tax.round_down,
            gross_up=tax.gross_up,
        )
        for tax in rows
        if tax.tariff in ("", tariff)
    ]
