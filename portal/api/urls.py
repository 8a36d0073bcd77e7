"""Routes for every resource, and for every action on its model."""

from collections.abc import Iterator
from typing import Any

from django.urls import URLPattern, path
from django.views.generic import RedirectView
from rest_framework.routers import SimpleRouter

from portal.api import catalog, docs, switch
from portal.api.action_views import OfferedView, PerformView, PreviewView, has_preview
from portal.api.base import Resource
from portal.api.call_batches import CallBatchView
from portal.api.errors import no_such_path
from portal.api.feed_view import FeedView
from portal.api.metadata_view import MetadataView
from portal.api.metrics import MetricsView
from portal.api.quotes import QuoteView
from portal.api.registry import all_resources
from portal.api.reports import report_routes
from portal.api.trial_calls import TrialCallView


def _bound(view: Any, **attributes: Any) -> Any:
    """Return the view function of a subclass of `view` that has these attributes."""
    inherited = {"__doc__": view.__doc__, "further_scopes": attributes["resource"].further_scopes}
    subclass: Any = type(view.__name__, (view,), attributes | inherited)
    return subclass.as_view()


def _action_routes(resource: type[Resource]) -> Iterator[URLPattern]:
    name = resource.path
    actions = resource.offered_actions()
    places = {True: f"{name}/", False: f"{name}/<int:pk>/"}  # by whether the action is on the list
    for on_list in sorted({action.on_list for action in actions}):
        offered = _bound(OfferedView, resource=resource)
        yield path(f"{places[on_list]}actions/", offered, name=f"{name}-{'list' if on_list else 'detail'}-actions")
    if resource.is_annotated():
        yield path(f"{name}/<int:pk>/metadata/", _bound(MetadataView, resource=resource), name=f"{name}-metadata")
    for action in actions:
        route = f"{places[action.on_list]}{action.slug}/"
        bound = {"resource": resource, "step": action}
        yield path(route, _bound(PerformView, **bound), name=f"{name}-do-{action.slug}")
        if has_preview(action):
            yield path(f"{route}preview/", _bound(PreviewView, **bound), name=f"{name}-preview-{action.slug}")


router = SimpleRouter(use_regex_path=False)
for each in all_resources():
    router.register(each.path, each, basename=each.path)

app_name = "api"
urlpatterns = [
    path("", RedirectView.as_view(pattern_name="api:docs"), name="root"),
    path("docs/", docs.browse, name="docs"),
    path("schema/", docs.schema, name="schema"),
    path("events/", FeedView.as_view(), name="events"),
    path("metrics/", MetricsView.as_view(), name="metrics"),
    path("catalogue/", catalog.CatalogueView.as_view(), name="catalogue"),
    path("quotes/", QuoteView.as_view(), name="quotes"),
    path("try-a-call/", TrialCallView.as_view(), name="try-a-call"),
    path("calls/batch/", CallBatchView.as_view(), name="calls-batch"),
    path("numbers/vanity/", catalog.VanityView.as_view(), name="vanity"),
    path("switch/route/", switch.RouteView.as_view(), name="switch-route"),
    path("switch/conference/", switch.ConferenceCodeView.as_view(), name="switch-conference"),
    path("switch/pin/", switch.PinView.as_view(), name="switch-pin"),
    path("switch/menu/", switch.MenuView.as_view(), name="switch-menu"),
    *report_routes(),
    *router.urls,
    *(route for resource in all_resources() for route in _action_routes(resource)),
    path("<path:rest>", no_such_path, name="no-such-path"),
]
