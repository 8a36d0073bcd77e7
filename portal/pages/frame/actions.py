"""Any action that a customer may take, in the portal's look."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.decorators import method_decorator

from billing.cards.models import Checkout
from billing.invoices.models import Invoice
from common.errors import BilldayError
from common.formatting import format_date
from orders.customers.models import Account
from orders.subscriptions.models import Subscription
from portal.actions.registry import find_action
from portal.pages.frame.checkout import may_lead_to_stripe
from portal.pages.frame.links import action_url, list_url, row_url
from portal.pages.frame.subjects import declared
from portal.pages.frame.views import ForCustomers, Page
from portal.ui.flow.models import Receipt
from portal.ui.flow.views import ActionFlow


@method_decorator(may_lead_to_stripe, "dispatch")
class ActionPage(ForCustomers, ActionFlow):
    form_template = "pages/actions/form.html"
    preview_template = "pages/actions/preview.html"
    receipt_template = "pages/actions/receipt.html"

    def link_to(self, row: models.Model) -> str:
        return row_url(row)

    def _receipt_page(self, receipt: Receipt, secret: str = "") -> HttpResponse:
        if isinstance(receipt.subject, Checkout):
            return redirect("pages:checkout", receipt.subject.key)
        return super()._receipt_page(receipt, secret)

    def back_url(self) -> str:
        listed = list_url(self.action.listed_with or self.action.model)
        return row_url(self.target) or listed or reverse("pages:home")

    def onward(self, subject: models.Model | None) -> str:
        row = next((each for each in (subject, self.target) if row_url(each)), None)
        if row is not None:
            return f"View the {row._meta.verbose_name}"
        return next((f"Back to {nav.label}" for nav in declared("NAV") if nav.url == self.back_url()), "")

    def site_context(self) -> dict[str, Any]:
        caption = f"Account {self.target}" if isinstance(self.target, Account) else self.target
        listed = self.action.listed_with and list_url(self.action.listed_with)
        return {"caption": caption, "menu_path": listed or self.back_url()}


class ChooseTarget(Page):
    """Asks which account, service or invoice an action is for, unless there is only one."""

    template_name = "pages/actions/choose.html"

    def respond(self) -> HttpResponseBase:
        action = find_action(self.kwargs["model"], self.kwargs["slug"])
        if action is None or action.on_list:
            raise Http404
        if not action.allows(self.actor):
            raise PermissionDenied
        rows = self.actor.sees(action.model._default_manager.select_related())
        rows = rows.order_by("-pk" if action.model is Invoice else "pk")
        query = f"?{self.request.GET.urlencode()}" if self.request.GET else ""
        self.choices = [(row, action_url(action, row) + query) for row in rows if action.applies(row, self.now)]
        if len(self.choices) == 1:  # if it is refused, its own page says why
            return redirect(self.choices[0][1])
        self.action = action
        self.title = action.label
        self.noun = action.model._meta.verbose_name
        return super().respond()

    def context(self) -> dict[str, Any]:
        choices, refused = [], []
        for row, url in self.choices:
            try:
                self.action.check_open(row, self.actor, self.now)
            except BilldayError as refusal:
                refused.append((row, refusal))
            else:
                choices.append((row, self._about(row), url))
        return {"choices": choices, "refused": refused, "noun": self.noun}

    def _about(self, row: models.Model) -> str:
        if isinstance(row, Account):
            return f"{self.books[row.tariff].on(self.now.date()).name} · {row.premises}"
        if isinstance(row, Invoice):
            return f"{format_date(row.issue_date, short=True)} · {row.total} · Account {row.account}"
        if isinstance(row, Subscription):
            return f"{row.premises or row.account.premises} · Account {row.account}"
        return f"Account {row.account}" if hasattr(row, "account") else ""
