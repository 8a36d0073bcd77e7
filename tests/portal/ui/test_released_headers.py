"""Programs read exports by their headers, so a header stays as released whatever the screen calls the column."""

import csv
import io
import json
from pathlib import Path

from django.urls import reverse

from portal.access.roles import StaffRole
from portal.office.site import site
from portal.pages.frame.subjects import declared
from portal.pages.frame.views import ListPage
from portal.ui.reports import SCREENS
from tests import build
from tests.people import member, signed_in, staff

RELEASED = Path(__file__).parents[2] / "releases" / "1.0.0-headers.json"


def office_exports():
    for name in SCREENS:
        yield f"{reverse(f'admin:report_{name}')}?as=csv"
    for model in site._registry:
        yield reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_export", args=["csv"])
    yield from (reverse("admin:import_template", args=[name]) for name in ("accounts", "calls"))
    yield from (reverse(f"admin:{name}_template") for name in ("payments", "numbers"))


def portal_exports():
    for pattern in declared("urlpatterns"):
        is_about_one_row = bool(pattern.pattern.converters)  # the release had no such list
        if issubclass(getattr(pattern.callback, "view_class", object), ListPage) and not is_about_one_row:
            yield f"{reverse(f'pages:{pattern.name}')}?format=csv"


def headers_by_address():
    clerk = signed_in(staff(*StaffRole.values))
    customer = signed_in(member(build.account().customer))
    headers = {}
    for client, addresses in ((clerk, office_exports()), (customer, portal_exports())):
        for address in addresses:
            response = client.get(address)
            assert response["Content-Type"].startswith("text/csv"), address
            headers[address] = next(csv.reader(io.StringIO(response.getvalue().decode("utf-8-sig"))))
    return headers


def test_every_export_has_its_released_header(carrier):
    """If this fails for a reworded label, add the label to `RELEASED_HEADERS`."""
    released = json.loads(RELEASED.read_text())
    headers = headers_by_address()
    # A new column goes after the released ones, which keep their names and places.
    assert {address: headers[address][: len(header)] for address, header in released.items()} == released
