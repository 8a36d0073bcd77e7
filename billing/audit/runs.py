"""Running an audit of everything or of what has changed, and recording it so that the next can start from there."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum

from billing.audit.changes import FOLLOWED_TABLES, Changed, changed_accounts
from billing.audit.installation import ROW_CHECKS, Unfinished, check_installation
from billing.audit.last_ids import settled_last_ids
from billing.audit.models import AuditRun, Checkpoint
from billing.audit.services import Progress, Report, check_accounts, count_everything, in_batches
from billing.audit.since import THE_BEGINNING, Since
from billing.audit.survey import Survey
from billing.invoices.models import Invoice
from billing.ledger.models import Entry
from billing.ledger.selectors import balance_changes
from billing.usage.models import Batch
from common.bulk import insert_rows
from common.money import ZERO
from orders.counters.services import take
from orders.documents.models import Document

TABLES = [*FOLLOWED_TABLES, *ROW_CHECKS]
LABELS = {model._meta.label_lower for model in TABLES}
FEWEST_TO_SPLIT = 8


@dataclass
class RunReport(Report):
    """`since` is when the audit that this one followed on from began. It is None if everything was checked."""

    since: datetime | None = None
    why_everything: str = ""  # if only changes were asked for
    accounts_in_full: int = 0


@dataclass
class _Start:
    """Where an audit starts from."""

    run: AuditRun | None = None
    since: Since = THE_BEGINNING
    unfinished: Unfinished = field(default_factory=Unfinished)
    checkpoints: Mapping[int, Checkpoint] = field(default_factory=dict)
    why_everything: str = ""


def _run_with_position() -> AuditRun | None:
    return AuditRun.objects.filter(position__isnull=False).first()


def _take_turn() -> None:
    """Wait for any other audit that is reading or writing the checkpoints."""
    take("audit", 0)


@transaction.atomic
def _start_of_changes() -> _Start:
    _take_turn()
    run = _run_with_position()
    if run is None or run.position is None:
        if AuditRun.objects.exists():
            return _Start(why_everything="The books have been restored from a backup since the last audit")
        return _Start(why_everything="No earlier audit is recorded")
    if set(run.position["last_ids"]) != LABELS:
        return _Start(why_everything="The last audit was made by another version of Billday")
    checkpoints = {each.account_id: each for each in Checkpoint.objects.iterator()}
    return _Start(run, Since(run.position["last_ids"]), Unfinished(**run.position["unfinished"]), checkpoints)


def _batches_from_checkpoints(ids: set[int], start: _Start) -> Iterator[tuple[Sequence[int], Since]]:
    """Yield batches of accounts that the last audit left at the same bill day and load of calls."""
    alike: dict[tuple[date | None, int], list[int]] = defaultdict(list)
    for pk in sorted(ids):
        alike[start.checkpoints[pk].last_bill_date, start.checkpoints[pk].rated_load].append(pk)
    for (bill_date, load), its_ids in alike.items():
        for batch in in_batches(its_ids):
            balances = {pk: start.checkpoints[pk].balance for pk in batch}
            yield batch, Since(start.since.last_ids, bill_date, load, balances)


def _in_doubt(ids: Sequence[int], since: Since) -> list[int]:
    """Return the accounts whose new rows do not stand by themselves, perhaps with a few of their neighbors.

    That is not yet a fault, because earlier rows may explain them. Only a check from the beginning can say.
    """
    if not check_accounts(ids, since):
        return []
    if len(ids) < FEWEST_TO_SPLIT:
        return list(ids)
    half = len(ids) // 2
    return [*_in_doubt(ids[:half], since), *_in_doubt(ids[half:], since)]


def _count(report: Report, ids: Sequence[int], since: Since) -> None:
    report.counts["accounts"] += len(ids)
    report.counts["invoices"] += since.new(Invoice).filter(account__in=ids).count()
    batches = since.new(Batch).filter(account__in=ids)
    report.counts["calls"] += batches.aggregate(rated=Sum("calls", default=0))["rated"]


def _balances(ids: Sequence[int], since: Since, last_entry: int) -> dict[int, Decimal]:
    changes = balance_changes(since.new(Entry).filter(account__in=ids, pk__lte=last_entry))
    return {pk: since.balances.get(pk, ZERO) + changes.get(pk, ZERO) for pk in ids}


def _check_changed(
    changed: Changed, start: _Start, survey: Survey, last_entry: int, report: RunReport, progress: Progress
) -> list[Checkpoint]:
    """Check these accounts, and return their new checkpoints."""
    checked: list[Checkpoint] = []
    in_full = set(changed.from_the_beginning)
    total = len(in_full) + len(changed.from_the_checkpoint)

    def finish(ids: Sequence[int], since: Since, suspect: bool) -> None:
        _count(report, ids, since)
        for pk, balance in _balances(ids, since, last_entry).items():
            checkpoint = survey.checkpoints[pk]
            checkpoint.balance, checkpoint.suspect = balance, suspect
            checked.append(checkpoint)
        progress(len(checked), total)

    for batch, since in _batches_from_checkpoints(changed.from_the_checkpoint, start):
        in_full.update(_in_doubt(batch, since))
        finish([pk for pk in batch if pk not in in_full], since, suspect=False)
    for batch in in_batches(sorted(in_full)):
        faults = check_accounts(batch)
        report.faults += faults
        finish(batch, THE_BEGINNING, suspect=bool(faults))
    report.accounts_in_full = len(in_full)
    return checked


@transaction.atomic
def _record(run: AuditRun, start: _Start, checkpoints: Sequence[Checkpoint]) -> None:
    """Save the run with its checkpoints, unless another audit has replaced the ones that it started from."""
    _take_turn()
    if run.everything:
        Checkpoint.objects.all().delete()
    elif _run_with_position() == start.run:
        for batch in in_batches([each.account_id for each in checkpoints]):
            Checkpoint.objects.filter(account__in=batch).delete()
    else:
        run.position = None
        run.save()
        return
    insert_rows(Checkpoint, checkpoints)
    forget_position()
    run.save()


def forget_position() -> None:
    """Make the next audit check everything."""
    AuditRun.objects.filter(position__isnull=False).update(position=None)


def run_audit(
    *, changes_only: bool, clock: Callable[[], datetime], progress: Progress = lambda done, total: None
) -> RunReport:
    """Check the books and record the run. Nothing is recorded until the last check is done.

    Where the books stand is noted before any check, so what is posted during this audit is checked by the next too.
    """
    started_at = clock()
    start = _start_of_changes() if changes_only else _Start()
    # While a long transaction is open, the position stays where it was, and the next audit checks these rows again.
    last_ids = settled_last_ids(TABLES) or dict(start.since.last_ids) or dict.fromkeys(LABELS, 0)
    survey = Survey()
    report = RunReport({"accounts": 0, "invoices": 0, "calls": 0}, why_everything=start.why_everything)
    if start.run:
        report.since = start.run.started_at
        changed = changed_accounts(start.since, start.checkpoints, survey)
    else:
        changed = Changed(set(survey.checkpoints), set())
    checkpoints = _check_changed(changed, start, survey, Since(last_ids).last_id(Entry), report, progress)
    found = check_installation(start.since, start.unfinished)
    report.faults += found.faults
    report.counts["documents"] = found.checked[Document]
    if not start.run:
        report.counts = count_everything()  # with the calls that are not billed yet
    run = AuditRun(
        started_at=started_at,
        finished_at=clock(),
        everything=not start.run,
        counts=report.counts,
        fault_count=len(report.faults),
        position={"last_ids": last_ids, "unfinished": asdict(found.unfinished)},
    )
    _record(run, start, checkpoints)
    return report
