"""Run inside an installation: sign users in, and print the paths and cookies with which to time each page."""

import json
import random
import sys
from collections import defaultdict
from urllib.parse import urlencode

import django


def main(requests: int) -> None:
    django.setup()
    from django.conf import settings
    from django.contrib.auth.models import User
    from django.db import connection
    from django.test import Client
    from django.urls import reverse

    from common.phones import format_phone
    from orders.customers.models import Account
    from orders.subscriptions.models import Holding
    from portal.access.services import add_member, add_staff

    def cookie(user: User) -> str:
        client = Client()
        client.force_login(user)
        return f"{settings.SESSION_COOKIE_NAME}={client.cookies[settings.SESSION_COOKIE_NAME].value}"

    def user_with(email: str) -> User | None:
        return User.objects.filter(email=email).first()

    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE")  # as autovacuum would soon after so much was loaded
    email = "clerk@carrier.example"
    clerk = cookie(user_with(email) or add_staff(email=email, roles=["supervisor"]))
    ids = random.Random(0).choices(list(Account.objects.order_by("pk").values_list("pk", flat=True)), k=requests)
    numbers = Holding.objects.order_by("pk").values_list("number__number", flat=True)
    visits = defaultdict(list)
    for account in (Account.objects.get(pk=pk) for pk in ids):
        email = f"user@c{account.customer_id}.example"
        member = user_with(email) or add_member(customer=account.customer, email=email, role="administrator")
        visits["sign-in page (the baseline)"].append([reverse("account_login"), ""])
        visits["portal home"].append([reverse("pages:home"), cookie(member)])
        visits["account page"].append([reverse("admin:customers_account_change", args=[account.pk]), clerk])
        visits["office home, with the work queue"].append([reverse("admin:index"), clerk])
        visits["work queue, what has no owner"].append([f"{reverse('admin:index')}?show=unowned", clerk])
        terms = {
            "name": account.customer.name,
            "account number": account.number,
            "phone number": format_phone(numbers.filter(subscription__account=account).first() or numbers[0]),
            "invoice number": account.invoices.latest("number").printed_number,
        }
        for kind, term in terms.items():
            visits[f"search by {kind}"].append([f"{reverse('admin:search')}?{urlencode({'q': term})}", clerk])
    print(json.dumps(visits))


if __name__ == "__main__":
    main(int(sys.argv[1]))
