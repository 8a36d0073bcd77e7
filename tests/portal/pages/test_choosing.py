"""The page that asks which account an action is for, and the quick queries behind the menu."""

from orders.customers.models import Account
from portal.access.actor import actor_for
from portal.actions.registry import find_action
from portal.pages.frame.links import action_url
from portal.pages.frame.own_rows import has_own, own_rows
from tests import build, people


def test_an_account_that_would_be_refused_is_explained_and_not_offered(carrier):
    first = build.account()
    second = build.account(customer=first.customer)
    Account.objects.filter(pk=second.pk).update(orders_refused_date=build.day("2026-01-02"))
    action = find_action("customers.account", "order-service")

    page = people.signed_in(people.member(first.customer)).get(action_url(action)).text
    assert action_url(action, first) in page
    assert action_url(action, second) not in page
    assert f"Orders on account {second} are refused." in page


def test_a_kept_query_gives_each_user_only_their_own_rows(carrier):
    accounts = [build.account(), build.account(bill_day=15)]
    actors = [actor_for(people.member(each.customer)) for each in accounts]
    assert [own_rows(actor, Account.objects.all) for actor in actors] == [accounts[:1], accounts[1:]]

    def billed_mid_month():
        return Account.objects.filter(bill_day=15)

    assert [has_own(actor, billed_mid_month) for actor in actors] == [False, True]
