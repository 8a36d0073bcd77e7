"""An old invoice's calls, as the portal, the office, the API and the PDF give them."""

import re

from django.core.files.storage import default_storage
from django.urls import reverse

from billing.usage.models import Call
from orders.documents.selectors import documents_of
from portal.pages.archived_calls import BilledCalls
from tests import people
from tests.billing.archive import scenes
from tests.billing.archive.scenes import archive, with_and_without_archiving
from tests.pdf import deliver, text_of
from tests.portal.api.callers import Api


def download(client, address):
    response = client.get(address)
    assert response.status_code == 200
    return b"".join(response.streaming_content).decode()


def table_on(client, address):
    return re.search(r"<table.*</table>", client.get(address).text, re.DOTALL).group()


def test_the_rows_and_prices_are_the_same_everywhere_and_nobody_elses(monkeypatch):
    monkeypatch.setattr(BilledCalls, "per_page", 2)
    (number, invoice), (other, _), (trunks, _) = scenes.toll_free(), scenes.toll_free("Other Co"), scenes.access()
    batch, user = number.usage_batches.get(), people.member(number.account.customer)
    customer, api, clerk = people.signed_in(user), Api(user), people.signed_in(people.staff("billing_clerk"))
    listed = api.get("/api/v1/calls/?order=oldest").json()["results"]
    page, records = reverse("pages:billed_calls", args=[batch.pk]), f"/api/v1/usage-batches/{batch.pk}/call-records/"

    def story():
        return {
            "portal file": download(customer, reverse("pages:invoice_calls", args=[invoice.pk])),
            "portal page": table_on(customer, f"{page}?page=2"),
            "portal export": download(customer, f"{page}?format=csv"),
            "office file": download(clerk, reverse("admin:invoice_calls", args=[invoice.pk])),
            "office page": table_on(clerk, reverse("admin:billed_calls", args=[batch.pk])),
            "access file": download(clerk, reverse("admin:batch_calls", args=[trunks.usage_batches.get().pk])),
            "api file": download(api, f"/api/v1/usage-batches/{batch.pk}/calls/"),
            "api rows": api.get(f"{records}?offset=1").json(),
        }

    seen = with_and_without_archiving(story)
    assert seen["api rows"] == {"count": 5, "results": listed[1:]}
    assert "$0.75" in seen["portal page"] and len(seen["access file"].splitlines()) == 7
    assert page in customer.get(reverse("pages:invoice", args=[invoice.pk])).text
    assert "are archived" in customer.get(reverse("pages:calls")).text
    assert api.get(f"/api/v1/usage-batches/{batch.pk}/").json()["archived"] is True
    stranger = people.member(other.account.customer)
    assert people.signed_in(stranger).get(page).status_code == Api(stranger).get(records).status_code == 404

    assert "These calls are archived" in clerk.get(f"/admin/usage/batch/{batch.pk}/").text
    people.take(clerk, reverse("admin:row_action", args=["usage.batch", batch.pk, "restore-calls"]), reason="Asked")
    assert api.get("/api/v1/calls/?order=oldest").json()["results"] == listed and Call.objects.count() == 5


def test_a_missing_archive_is_an_error_and_never_an_empty_download():
    number, invoice = scenes.toll_free()
    (portion,) = archive()
    default_storage.delete(portion.file.name)
    customer = people.signed_in(people.member(number.account.customer))
    for name, row in (("invoice_calls", invoice), ("billed_calls", number.usage_batches.get())):
        assert customer.get(reverse(f"pages:{name}", args=[row.pk])).status_code == 503


def test_an_invoice_is_printed_with_its_archived_calls():
    _, invoice = scenes.long_distance()
    archive()
    deliver()
    text = text_of(documents_of(invoice).get())
    assert "10:00" in text and "20:00" in text
