from common.prepared import MOST_IDS, prepared
from orders.customers.models import Account
from tests import build


def test_a_query_is_built_once_and_answers_for_each_days_values(carrier):
    built = []

    @prepared
    def opened(tariff, by):
        built.append(tariff)
        found = Account.objects.filter(tariff=tariff, opened_date__lte=by, bill_day=1)
        return found.order_by("pk").values_list("pk", flat=True)

    first, second = (build.account("hi-local", opened=day).pk for day in ("2026-01-01", "2026-01-02"))
    assert opened(tariff="hi-local", by=build.day("2026-01-01")) == [first]
    assert opened(by=build.day("2026-01-02"), tariff="hi-local") == [first, second]
    assert opened(tariff="' OR ''='", by=build.day("2026-01-02")) == []
    assert len(built) == 1


def test_rows_come_with_their_relations_for_any_number_of_ids(carrier, django_assert_num_queries):
    built = []

    @prepared
    def accounts(order, ids):
        built.append(order)
        return Account.objects.filter(customer__in=ids).select_related("customer").order_by(order)

    first, second = (build.account(name=name).customer_id for name in ("Ahu", "Bay"))

    def names(order, ids):
        return [account.customer.name for account in accounts(order, ids=ids)]

    with django_assert_num_queries(4):
        assert [names("pk", [first]), names("pk", {second})] == [["Ahu"], ["Bay"]]
        assert [names("pk", [second, first]), names("-pk", [second, first])] == [["Ahu", "Bay"], ["Bay", "Ahu"]]
    assert built == ["pk", "pk", "-pk"]
    assert accounts("pk", ids=[first])[0].opened_date == build.day("2026-01-01")
    assert names("pk", []) == []
    assert names("pk", range(second, second + MOST_IDS + 1)) == ["Bay"]
