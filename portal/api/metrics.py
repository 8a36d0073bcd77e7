"""Figures for Prometheus to alert on.

Each is a gauge that is read from the database when it is asked for, so every web process gives the same answer and
none keeps a count of its own.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from django.db.models import Count, Max, Q, QuerySet
from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from rest_framework.request import Request

from billing.audit.models import AuditRun
from billing.cdr import suspense
from billing.runs.models import Hold
from billing.usage import unpriced
from orders.documents.models import Mail
from orders.failures.models import Failure
from portal.access.actor import Actor
from portal.api.access import Guarded
from portal.jobs.last_backup import last_backup_at
from portal.jobs.models import DailyRun, Job
from portal.jobs.rendering import unrendered


def _gauge(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"billday_{name}", meaning, value=value)


def _gauge_by(label: str, name: str, meaning: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"billday_{name}", meaning, labels=[label])
    for key, value in sorted(values.items()):
        gauge.add_metric([key], value)
    return gauge


def _unix_time(at: datetime | None) -> float:
    return at.timestamp() if at else 0


def _queue(one: str, several: str, noun: str, waiting: QuerySet[Any], now: datetime) -> Iterator[GaugeMetricFamily]:
    yield _gauge(f"waiting_{several}", f"How many {noun}s are waiting.", waiting.count())
    oldest = waiting.order_by("pk").values_list("queued_at", flat=True).first()
    age = max((now - oldest).total_seconds(), 0) if oldest else 0
    yield _gauge(f"oldest_waiting_{one}_age_seconds", f"How long the oldest {noun} has waited, or 0 if none does.", age)


def _queues(now: datetime) -> Iterator[GaugeMetricFamily]:
    yield from _queue("job", "jobs", "background job", Job.objects.filter(state=Job.State.WAITING), now)
    yield from _queue("pdf", "pdfs", "PDF", unrendered(), now)
    yield from _queue("email", "emails", "email", Mail.objects.filter(state=Mail.State.WAITING), now)


def _failures() -> Iterator[GaugeMetricFamily]:
    jobs = Job.objects.filter(state=Job.State.FAILED, dismissed=False)
    yield _gauge("failed_jobs", "Background jobs that failed, and that no clerk has dismissed.", jobs.count())
    yield _gauge("failed_steps", "Steps of unattended work that failed when last tried.", Failure.objects.count())
    given_up = dict(Mail.objects.filter(state__in=Mail.GIVEN_UP).values_list("state").annotate(Count("pk")))
    emails = {state.value: given_up.get(state.value, 0) for state in Mail.GIVEN_UP}
    yield _gauge_by("state", "failed_emails", "Emails that were given up, or had no mail server to take them.", emails)


def _unbilled() -> Iterator[GaugeMetricFamily]:
    holds = dict(Hold.objects.filter(cleared_at=None).values_list("by_clerk").annotate(Count("pk")))
    held = {"clerk": holds.get(True, 0), "run": holds.get(False, 0)}
    yield _gauge_by("held_by", "held_bills", "Bills that a clerk is holding, or that a run could not issue.", held)
    yield _gauge("unpriced_calls", "Answered calls that wait for a price.", unpriced.waiting_calls().count())
    yield _gauge("suspended_calls", "Calls in suspense, which match no service.", suspense.calls_waiting())


def _daily_runs() -> Iterator[GaugeMetricFamily]:
    tariffs = DailyRun.objects.values_list("tariff").annotate(
        last_finished_at=Max("finished_at"), last_day=Max("date"), last_failed_day=Max("date", filter=~Q(error=""))
    )
    finished, failed = {}, {}
    for tariff, last_finished_at, last_day, last_failed_day in tariffs:
        finished[tariff] = _unix_time(last_finished_at)
        failed[tariff] = int(last_failed_day == last_day)
    meaning = "When the tariff's daily job last finished, or 0 if it never has."
    yield _gauge_by("tariff", "daily_run_last_success_timestamp_seconds", meaning, finished)
    yield _gauge_by("tariff", "daily_run_failed", "1 if the tariff's latest daily job failed, otherwise 0.", failed)


def _safeguards() -> Iterator[GaugeMetricFamily]:
    audits = AuditRun.objects.order_by("pk").only("finished_at", "fault_count")
    latest, full = audits.last(), audits.filter(everything=True).last()
    audited_at = _unix_time(latest.finished_at if latest else None)
    fully_audited_at = _unix_time(full.finished_at if full else None)
    faults = latest.fault_count if latest else 0
    yield _gauge("last_audit_timestamp_seconds", "When an audit last finished, or 0.", audited_at)
    yield _gauge("last_full_audit_timestamp_seconds", "When a full audit last finished, or 0.", fully_audited_at)
    yield _gauge("audit_faults", "Faults that the last audit reported.", faults)
    backed_up_at = _unix_time(last_backup_at())
    yield _gauge("last_backup_timestamp_seconds", "When billday backup last wrote everything, or 0.", backed_up_at)


class BilldayCollector(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield from _queues(timezone.now())
        yield from _failures()
        yield from _unbilled()
        yield from _daily_runs()
        yield from _safeguards()


class MetricsView(Guarded):
    """Waiting and failed work, held bills, unpriced calls and the latest runs, in Prometheus's text format."""

    def role_allows(self, actor: Actor) -> bool:
        return actor.is_staff

    @extend_schema(summary="Read the metrics", responses={(200, "text/plain"): str})
    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(generate_latest(BilldayCollector()), content_type=CONTENT_TYPE_PLAIN_0_0_4)
