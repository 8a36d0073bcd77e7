"""Rate decks, and what each of their uploads changes."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any

from django.contrib.admin import display
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from portal.access.actor import Actor
from portal.access.roles import BILLING_CLERKS_AND_ANALYSTS
from portal.actions.rate_decks import AddDeck, warnings_about
from portal.office.base import OfficeAdmin, register
from portal.office.links import Link, action_url, list_url, row_url
from portal.office.parts import Panel, Status, Table, panel
from portal.office.progress import progress_panel, refresh_while_busy
from portal.office.queue import ITEMS_SHOWN, Item, Work, queue_source, waiting
from portal.office.site import Menu, Section, page
from portal.ui.rate_decks import CHANGE_COLUMNS, changes_response, rates_response
from tariffs.decks.changes import KINDS
from tariffs.decks.layout import FIELDS
from tariffs.decks.selectors import decks_named
from tariffs.decks.services import summary_of
from tariffs.models import DeckUpload, RateDeck
from tariffs.selectors import load_books

State = DeckUpload.Status


@register(RateDeck)
class RateDeckAdmin(OfficeAdmin):
    menu = Menu(Section.RATES, 25)
    intro = "Prices by prefix, from suppliers' files. A price list names a deck by its code."
    list_display = ("name", "code", "latest")
    search_fields = ("name", "code")
    ordering = ("name",)
    first_actions = ("upload",)

    def load(self, rows: Sequence[Any]) -> None:
        uploads = DeckUpload.objects.filter(deck__in=rows, activated_at__isnull=False).order_by("effective_date")
        latest = dict(uploads.values_list("deck", "effective_date"))
        for deck in rows:
            deck.latest_date = latest.get(deck.pk)

    @display(description="Latest rates from")
    def latest(self, deck: Any) -> date | Status:
        return deck.latest_date or Status("No rows", "warning")

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        if row is None:
            return [Link("Every upload", list_url(DeckUpload))]
        return [Link("Download today's rates", reverse("admin:deck_rates", args=[row.pk]))]


@register(DeckUpload)
class DeckUploadAdmin(OfficeAdmin):
    intro = "An upload prices nothing until it is activated, and never changes afterward."
    list_display = ("file_name", "deck", "scope", "effective_date", "markup_percent", "row_count", "status")
    fields = (*list_display[1:], "added_at", "added_by", "activated_at", "activated_by", "reason")
    list_filter = ("status",)
    search_fields = ("file_name",)
    shown_on = {RateDeck: "deck"}
    tones = {
        "status": {State.READING: "info", State.UNREADABLE: "danger", State.READY: "warning", State.ACTIVE: "success"}
    }
    first_actions = ("activate", "map")

    def refresh_seconds(self, row: DeckUpload) -> int | None:
        return refresh_while_busy(row)


@page("deck-rates/<int:pk>/", "deck_rates", roles=BILLING_CLERKS_AND_ANALYSTS)
def deck_rates(request: HttpRequest, pk: int) -> HttpResponseBase:
    return rates_response(get_object_or_404(RateDeck, pk=pk), timezone.localdate())


@page("deck-changes/<int:pk>/", "deck_changes", roles=BILLING_CLERKS_AND_ANALYSTS)
def deck_changes(request: HttpRequest, pk: int) -> HttpResponseBase:
    return changes_response(get_object_or_404(DeckUpload, pk=pk))


def _sentences(title: str, heading: str, sentences: Sequence[str], **more: Any) -> Panel | None:
    return Panel(title, Table([heading], [[each] for each in sentences]), **more) if sentences else None


@panel(DeckUpload)
def progress(upload: DeckUpload, actor: Actor, now: datetime) -> Panel | None:
    return progress_panel(upload)


@panel(DeckUpload)
def problems(upload: DeckUpload, actor: Actor, now: datetime) -> Panel | None:
    if upload.status != State.UNREADABLE:
        return None
    text = "Choose “Map its columns” to answer a question. To correct a row, discard this file and upload it again."
    return _sentences("It cannot be read yet", "Problem", upload.problems, text=text, tone="danger", order=2)


@panel(DeckUpload)
def warnings(upload: DeckUpload, actor: Actor, now: datetime) -> Panel | None:
    found = warnings_about(upload) if upload.status == State.READY else []
    return _sentences("Before you activate it", "Warning", found, tone="warning", order=3)


def _summary(upload: DeckUpload) -> dict[str, Any]:
    """Return the upload's changes, compared at most once for all the panels of its page."""
    if upload.status not in (State.READY, State.ACTIVE):
        return {}
    upload.changes = summary_of(upload)
    return dict(upload.changes)


@panel(DeckUpload)
def counts(upload: DeckUpload, actor: Actor, now: datetime) -> Panel | None:
    if not (summary := _summary(upload)):
        return None
    always = ("rises", "falls", "new", "ends")
    facts = [
        (label, summary["counts"][kind]) for kind, label in KINDS.items() if summary["counts"][kind] or kind in always
    ]
    links = [Link("Download every change", reverse("admin:deck_changes", args=[upload.pk]))]
    return Panel("What it changes", facts=facts, figures=True, links=links, order=4)


def _examples(kind: str, upload: DeckUpload, actor: Actor, now: datetime) -> Panel | None:
    summary = _summary(upload)
    if not (rows := summary.get("examples", {}).get(kind)):
        return None
    count, text = summary["counts"][kind], ""
    if count > len(rows):
        text = f"The {'largest' if kind in ('rises', 'falls') else 'first'} {len(rows)} of {count:,}."
    cells = [(prefix, name, date.fromisoformat(day), *terms) for prefix, name, day, *terms in rows]
    return Panel(KINDS[kind], Table(CHANGE_COLUMNS, cells), text=text, order=20)


for _kind in KINDS:
    panel(DeckUpload)(partial(_examples, _kind))


@panel(DeckUpload)
def how_it_is_read(upload: DeckUpload, actor: Actor, now: datetime) -> Panel:
    holds = {name: FIELDS[key].label for key, name in upload.layout["columns"].items()}
    holds = dict.fromkeys(upload.layout["ignored_columns"], "Ignored") | holds
    rows = [(name, example, holds.get(name, "Not read")) for name, example in upload.header]
    return Panel("Columns", Table(["Column", "First value", "Read as"], rows), order=30)


@panel(DeckUpload)
def notes(upload: DeckUpload, actor: Actor, now: datetime) -> Panel | None:
    return _sentences("How it was read", "Note", upload.notes, order=15)


@queue_source(BILLING_CLERKS_AND_ANALYSTS)
def decks_waiting(now: datetime) -> Iterator[Work]:
    named = decks_named(load_books().values(), timezone.localdate(now))
    decks = RateDeck.objects.filter(code__in=named)
    empty = named - set(decks.filter(uploads__activated_at__isnull=False).values_list("code", flat=True))
    pages = {deck.code: row_url(deck) for deck in decks.filter(code__in=empty)}
    items = [Item(code, pages.get(code) or action_url(AddDeck, code=code)) for code in sorted(empty)]
    hint = "A price list names each of them. Their calls are unpriced until a file is uploaded and activated."
    yield Work("Rate decks with no rows", len(items), list_url(RateDeck), items=items[:ITEMS_SHOWN], hint=hint)
    yield waiting(
        "Rate deck uploads that are not activated",
        lambda: DeckUpload.objects.filter(activated_at=None),
        due="effective_date",
        hint="Calls keep their old prices until you activate the upload.",
    )
