"""The customer's payment plans and promises to pay, and the banner that gives the next payment."""

from typing import Any

from django.db.models import QuerySet
from django.urls import path

from billing.collections.models import PaymentPlan
from billing.collections.plan_terms import progress_of
from billing.collections.plans import terms_in_words
from billing.collections.selectors import active_plans
from orders.customers.models import Account
from portal.pages.frame.own_rows import has_own
from portal.pages.frame.subjects import Nav, Panel
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage, Page

FACTS = [
    Column("Account", "account"),
    Column("Agreed on", "agreed_date"),
    Column("Status", "get_status_display", "status"),
    Column("Amount", "amount", "money"),
]
PAYMENTS = [Column("By", lambda row: row[0]), Column("Agreed", lambda row: row[1], "money")]
LEFT = Column("Left to pay by then", lambda row: row[2], "money")


class Plans(ListPage):
    model = PaymentPlan
    title = "Payment plans"
    intro = "What you have agreed to pay, and by when."
    columns = [Column("Plan", str, link=True), *FACTS]
    empty = "You have no payment plan. To ask for one, call us."

    def get_queryset(self) -> QuerySet[PaymentPlan]:
        return PaymentPlan.objects.select_related("account").order_by("-pk")


class PlanPage(DetailPage):
    model = PaymentPlan
    template_name = "pages/payment_plan.html"
    facts = [*FACTS, Column("Closed", "closed_date")]

    def context(self) -> dict[str, Any]:
        plan: PaymentPlan = self.object
        active = plan.status == PaymentPlan.Status.ACTIVE
        return {
            "plans": _with_next_payment([plan] if active else []),
            "payments": progress_of(plan).rows(),
            "payment_columns": [*PAYMENTS, LEFT] if active else PAYMENTS,
            "terms": terms_in_words(plan, self.today()) if active else [],
        }


def _with_next_payment(plans: list[PaymentPlan]) -> list[tuple[PaymentPlan, Any]]:
    return [(plan, progress_of(plan).next_payment()) for plan in plans]


def banner(page: Page) -> dict[str, Any] | None:
    if not has_own(page.actor, active_plans):
        return None
    active = page.actor.sees(active_plans()).select_related("account").order_by("pk")
    if isinstance(page, DetailPage):
        active = active.filter(account=page.object)
    plans = _with_next_payment(list(active[:10]))
    return {"plans": plans, "linked": True} if plans else None


urlpatterns = [
    path("payment-plans/", Plans.as_view(), name="payment-plans"),
    path("payment-plans/<int:pk>/", PlanPage.as_view(), name="payment-plan"),
]
NAV = [
    Nav(
        "Payment plans",
        "payment-plans",
        "Billing",
        64,
        shown=lambda actor: has_own(actor, PaymentPlan.objects.all),
    )
]
PANELS = [Panel("pages/panels/payment_plans.html", banner, place="top", order=1, on=model) for model in (None, Account)]
