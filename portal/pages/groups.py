"""Which accounts are billed together, and who receives each invoice."""

from collections import defaultdict
from typing import Any

from django.db.models import QuerySet
from django.urls import path

from billing.groups.models import BillingGroup, Statement
from billing.groups.selectors import accounts_in, group_recipients, open_groups
from common.money import ZERO, total
from orders.customers.models import Account, Contact
from portal.actions.groups import CreateGroup
from portal.pages.accounts import owing
from portal.pages.frame.own_rows import has_own
from portal.pages.frame.subjects import Nav, Panel
from portal.pages.frame.tables import Column
from portal.pages.frame.views import DetailPage, ListPage, Page

STATEMENTS_SHOWN = 36


class Groups(ListPage):
    model = BillingGroup
    title = "Billing groups"
    intro = "Have your accounts billed together, apart or in any mix, and choose who receives each invoice."
    template_name = "pages/groups.html"
    columns = [
        Column("Group", "name", link=True),
        Column("Number", "number"),
        Column("Accounts", lambda group: ", ".join(str(member) for member in group.members.all())),
        Column("Emailed to", lambda group: ", ".join(c.email for c in group.recipients.all()) or "Billing contacts"),
    ]
    account_path = ""
    starts = [CreateGroup]
    empty = "You have no groups, so each account gets its own invoice."

    def get_queryset(self) -> QuerySet[BillingGroup]:
        return open_groups().prefetch_related("members__account", "recipients").order_by("name", "pk")

    def context(self) -> dict[str, Any]:
        emails: dict[int | None, list[str]] = defaultdict(list)
        for contact in self.actor.sees(Contact.objects.filter(role=Contact.Role.BILLING).exclude(email="")):
            emails[contact.account_id].append(contact.email)
        return {
            "apart": self.actor.sees(Account.objects.filter(membership=None).select_related("billing_address")),
            "apart_columns": [
                Column("Account", "number", link=True),
                Column("Billing address", "billing_address"),
                Column("Emailed to", lambda each: ", ".join(dict.fromkeys(emails[None] + emails[each.pk])) or "Nobody"),
            ],
        }


class Group(DetailPage):
    model = BillingGroup
    template_name = "pages/group.html"
    facts = [
        Column("Number to quote when paying", "number"),
        Column("Address", "address"),
        Column("Closed", "closed_at"),
    ]

    def get_title(self) -> str:
        return str(self.object.name)

    def context(self) -> dict[str, Any]:
        members = owing(self, list(accounts_in(self.object)))
        statements = Statement.objects.filter(group=self.object).select_related("document").order_by("-pk")
        return {
            "members": members,
            "recipients": group_recipients(self.object) if members else [],
            "owed": total(max(each.balance, ZERO) for each in members),
            "member_columns": [
                *(Column("Account", "account"), Column("Service", "tariff"), Column("Status", "standing", "status")),
                *(Column("Due", "due_date"), Column("Balance", "balance", "money")),
            ],
            "statements": statements[:STATEMENTS_SHOWN],
            "statement_columns": [
                *(Column("Date", "date"), Column("PDF", "document")),
                *(Column("New charges", "total", "money"), Column("Amount due", "due", "money")),
            ],
        }


def own_groups(page: Page) -> dict[str, Any] | None:
    if not has_own(page.actor, open_groups):
        return None
    groups = page.actor.sees(open_groups().order_by("pk"))
    found = list(groups.filter(members__account=page.object) if isinstance(page, DetailPage) else groups)
    return {"groups": found} if found else None


urlpatterns = [
    path("billing-groups/", Groups.as_view(), name="groups"),
    path("billing-groups/<int:pk>/", Group.as_view(), name="group"),
]
NAV = [Nav("Billing groups", "groups", "Settings", 15)]
PANELS = [Panel("pages/panels/groups.html", own_groups, "side", 5, on) for on in (None, Account)]
