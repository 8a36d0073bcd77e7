"""Tariff revisions: what differs, what it would do, and any tariff as it stood on any date."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib.admin import display
from django.db.models import Count, F, Q, Sum
from django.db.models.functions import Abs
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.http import content_disposition_header, urlencode
from django.utils.text import capfirst

from billing.previews.models import Effect, Scenario, Trial
from billing.previews.revisions import latest_day
from common.formatting import format_date, format_value
from common.money import ZERO, share, to_places
from portal.access.actor import Actor
from portal.access.roles import ANALYSTS
from portal.actions.fields import DayField, offer_tariffs
from portal.actions.tariffs import RemoveScenario
from portal.office.base import OfficeAdmin, register
from portal.office.filters import by_case, by_tariff
from portal.office.links import Link, action_url, list_url, row_url
from portal.office.parts import Noted, Panel, Status, Table, Tone, panel
from portal.office.progress import progress_panel, refresh_while_busy
from portal.office.queue import Work, queue_source, waiting
from portal.office.site import Menu, Section, page, show
from portal.office.subjects.price_lists import Contents
from portal.office.subjects.rates import rates_of
from tariffs.differences import SYMBOLS, differences, entries
from tariffs.models import Revision
from tariffs.selectors import books_held, filed_revisions, load_book, load_books, parsed_file

SYMBOL_TONES: dict[str, Tone] = {"I": "danger", "R": "success", "N": "info", "D": "warning", "C": ""}
EFFECTS_SHOWN = 25
WHAT_A_MONTH_IS = (
    "A month of each account's services, the calls and one-time charges of its last invoice, and the late fee on what "
    "it now has overdue. Revenue is before surcharges and taxes.\nCharges for ending early, outage credits, and "
    "one-time charges that were not on a last invoice are not counted. Try a change to those with a scenario."
)


def _as_of_url(code: str, day: date | None) -> str:
    return f"{reverse('admin:tariff_as_of')}?{urlencode({'tariff': code, 'day': str(day or timezone.localdate())})}"


@register(Revision)
class RevisionAdmin(OfficeAdmin):
    menu = Menu(Section.TARIFFS, 10, "Tariffs and price lists")
    intro = "A revision governs from its effective date until the next one's. A draft governs nothing."
    list_display = ("name", "code", "effective_date", "state", "activated_at", "activated_by", "kind")
    list_filter = (by_case("state", {"draft": Q(activated_at=None)}), "kind", by_tariff("code"))
    search_fields = ("name", "code")
    ordering = ("code", F("effective_date").desc(nulls_last=True), "-pk")
    fields = (
        "kind",
        "file_code",
        "effective_date",
        "state",
        "added_at",
        "added_by",
        "activated_at",
        "activated_by",
        "reason",
    )
    first_actions = ("impact", "activate", "revise")

    def load(self, rows: Sequence[Any]) -> None:
        filed, now = filed_revisions(), timezone.now()
        with books_held():
            for row in rows:
                row.filed, row.today = filed.get(row.code), latest_day(row.code, now)

    @display(description="Code")
    def file_code(self, row: Revision) -> str:
        return row.code

    def state(self, row: Any) -> Status:
        if not row.activated_at:
            return Status("Draft", "warning")
        today = row.today
        day = max(today, row.effective_date or today)
        if [each for each in row.filed if (each.effective or day) <= day][-1] is not parsed_file(row.sha256):
            return Status("Superseded")
        return Status("Coming", "info") if day > today else Status("In force", "success")

    def _panels(self, request: HttpRequest, row: Any, actor: Actor, now: datetime) -> Iterator[Panel]:
        yield from super()._panels(request, row, actor, now)
        yield from Contents(row, actor, now).panels()

    def refresh_seconds(self, row: Revision) -> int | None:
        return refresh_while_busy(row)

    def links(self, request: HttpRequest, row: Any = None) -> Sequence[Link]:
        if row is None:
            return ()
        read = [Link("Read it", _as_of_url(row.code, row.effective_date))] if row.activated_at else []
        if read and row.kind == Revision.Kind.PRICE_LIST:
            read = [Link("Read it", f"{reverse('pages:price_list', args=[row.code])}?on={row.effective_date}")]
        try_call = Link("Try a call", reverse("admin:try_call") + ("" if row.activated_at else f"?draft={row.pk}"))
        return [*read, try_call, Link("Download the file", reverse("admin:tariff_file", args=[row.pk]))]


@page("tariff-file/<int:pk>/", "tariff_file")
def tariff_file(request: HttpRequest, pk: int) -> HttpResponse:
    revision = get_object_or_404(Revision, pk=pk)
    name = content_disposition_header(True, f"{revision.code}-{revision.effective_date or 'undated'}.yaml") or ""
    return HttpResponse(revision.text, "application/yaml; charset=utf-8", headers={"Content-Disposition": name})


@panel(Revision)
def progress(revision: Revision, actor: Actor, now: datetime) -> Panel | None:
    return progress_panel(revision)


@panel(Revision)
def what_differs(revision: Revision, actor: Actor, now: datetime) -> Panel | None:
    tariff, revisions = parsed_file(revision.sha256), filed_revisions(with_drafts=[revision.pk])[revision.code]
    place = next(place for place, each in enumerate(revisions) if each is tariff)
    if place == 0:
        if revision.activated_at or revision.kind == Revision.Kind.PRICE_LIST:  # a list's page shows all that it holds
            return None
        rows = [(Status("N: New", "info"), *entry) for entry in entries(tariff)]
        return Panel("A new tariff", Table(["Symbol", "What", "Terms", "Clause"], rows))
    earlier = revisions[place - 1]
    changes = [
        (
            Status(f"{each.symbol}: {SYMBOLS[each.symbol]}", SYMBOL_TONES[each.symbol]),
            each.place,
            each.before,
            each.after,
            each.clause,
        )
        for each in differences(earlier, tariff)
    ]
    which = f"the revision of {format_date(earlier.effective)}" if earlier.effective else "the first, undated filing"
    text = f"{'Compared with' if changes else 'Nothing differs from'} {which}."
    if not revision.activated_at and (later := revisions[place + 1 :]):
        text += f" It would govern only until {format_value(later[0].effective)}, when a later one takes over."
    return Panel("Differences", Table(["Symbol", "What", "Was", "Becomes", "Clause"], changes), text=text, order=20)


@panel(Revision, ANALYSTS)
def effect_on_customers(revision: Revision, actor: Actor, now: datetime) -> Panel | None:
    trial = Trial.objects.filter(revision=revision, finished_at__isnull=False).first()
    if trial is None:
        return None
    found = trial.effects.aggregate(
        accounts=Count("pk"),
        more=Count("pk", filter=Q(change__gt=0)),
        less=Count("pk", filter=Q(change__lt=0)),
        held=Count("pk", filter=~Q(problem="")),
        revenue=Sum("revenue_before", default=ZERO),
        difference=Sum("revenue_change", default=ZERO),
    )
    if not found["accounts"]:
        return Panel(
            "Effect on customers",
            text="No customer has service under this tariff then."
            if revision.kind == Revision.Kind.TARIFF
            else "No customer has service then.",
            order=30,
        )
    percent = f"{to_places(share(found['difference'], 100, found['revenue']), 1):+}%" if found["revenue"] else ""
    facts = [
        ("Revenue a month without it", found["revenue"]),
        ("With it", found["revenue"] + found["difference"]),
        ("Change", Noted(found["difference"], percent)),
        *((label, found[name]) for name, label in EFFECT_COUNTS.items()),
        ("Calculated", trial.finished_at),
    ]
    changed = trial.effects.exclude(change=0, problem="").select_related("account__customer")
    rows = [
        (Noted(Link(str(each.account.customer), row_url(each)), each.problem), each.before, each.after, each.change)
        for each in changed.order_by("-problem", Abs("change").desc(), "pk")[:EFFECTS_SHOWN]
    ]
    return Panel(
        "Effect on customers",
        Table(["Customer", "Without it", "With it", "Change"], rows),
        facts=facts,
        text=WHAT_A_MONTH_IS,
        links=[Link("Every account", list_url(Effect, trial=trial.pk))],
        order=30,
    )


EFFECT_COUNTS = {"accounts": "Accounts", "more": "Pay more", "less": "Pay less", "held": "Would be held"}


@panel(Revision, ANALYSTS)
def scenarios(revision: Revision, actor: Actor, now: datetime) -> Panel | None:
    rows = []
    failed = False
    for each in Scenario.objects.filter(trial__revision=revision).defer("text").order_by("name"):
        result = Status("Differs", "danger") if each.faults else Status("As expected", "success")
        remove = Link("Remove", action_url(RemoveScenario, each)) if RemoveScenario.allows(actor) else ""
        rows.append((each.name, Status("Not played yet") if each.faults is None else result, each.faults, remove))
        if each.faults:
            failed = True
    table = Table(["File", "Result", "How it differs", ""], rows)
    return Panel("Scenarios", table, tone="danger" if failed else "", order=40) if rows else None


@register(Effect)
class EffectAdmin(OfficeAdmin):
    list_display = ("bill_date", "account", "account__customer", "before", "after", "change", "problem")
    list_filter = (by_case("bill", {"rises": Q(change__gt=0), "falls": Q(change__lt=0), "held": ~Q(problem="")}),)
    search_fields = ("=account__number",)
    name_path = "account__customer__folded_name"
    ordering = ("-trial", "-change")
    fields = ("trial__revision", *list_display)

    def heading(self, row: Effect) -> str:
        return f"{row.account.customer}: a month's invoice"


@panel(Effect)
def charges_that_differ(effect: Effect, actor: Actor, now: datetime) -> Panel | None:
    rows = [(name, Decimal(was), Decimal(then), Decimal(then) - Decimal(was)) for name, was, then in effect.lines]
    return Panel("Charges that differ", Table(["Charge", "Without it", "With it", "Change"], rows)) if rows else None


class AsOfForm(forms.Form):
    tariff = forms.ChoiceField()
    day = DayField(label="As it stood on")


@page("tariff-as-of/", "tariff_as_of", menu=Menu(Section.TARIFFS, 5, "Read a tariff"))
def tariff_as_of(request: HttpRequest) -> HttpResponse:
    form = AsOfForm({"tariff": next(iter(load_books()), ""), "day": timezone.localdate()} | request.GET.dict())
    offer_tariffs(form.fields["tariff"])
    panels = list(_tariff_panels(form.cleaned_data["tariff"], form.cleaned_data["day"])) if form.is_valid() else []
    return show(request, "office/asked.html", "Read a tariff", form=form, panels=panels)


def _tariff_panels(code: str, day: date) -> Iterator[Panel]:
    book = load_book(code).without_price_lists
    tariff = book.on(day)
    early = tariff.effective and day < tariff.effective
    facts = [("Revision of", tariff.effective or "No date"), ("State", tariff.state), ("Time zone", tariff.time_zone)]
    text = f"Nothing is on file for {format_date(day)}. This is the first revision." if early else ""
    public = Link("In plain words, as customers read it", f"{reverse('pages:tariff', args=[code])}?on={day}")
    yield Panel(tariff.name, facts=[*facts, ("Commission", tariff.commission.name)], text=text, links=[public])
    for name in SECTIONS:
        if name == "rates" and tariff.supplied_rates:
            yield replace(rates_of(book, day), title="Supplied rates")
        elif rows := [(place or name, terms, clause) for place, terms, clause in entries(getattr(tariff, name))]:
            rows = [(capfirst(place), terms, clause) for place, terms, clause in rows]
            yield Panel("Tasks" if name == "duties" else name.capitalize(), Table(["What", "Terms", "Clause"], rows))


SECTIONS = (
    *(
        "products",
        "extras",
        "items",
        "surcharges",
        "rates",
        "usage",
        "decks",
        "discounts",
        "bundles",
        "line_charges",
        "order_charges",
        "billing",
        "payments",
        "holidays",
    ),
    *("outages", "disconnection", "ordering", "routing", "conferences", "duties"),
)


@queue_source(ANALYSTS)
def drafts(now: datetime) -> Iterator[Work]:
    hint = "A revision must be activated before its effective date."
    yield waiting(
        "Draft tariffs to activate",
        lambda: Revision.objects.filter(activated_at=None).defer("text"),
        due="effective_date",
        filters={"state": "draft"},
        hint=hint,
    )
