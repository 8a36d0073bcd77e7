from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from common.errors import BadInput, Refused
from portal.actions.base import Outcome
from portal.jobs.models import Job
from portal.jobs.services import (
    MAX_INTERRUPTIONS,
    report_progress,
    run_again,
    run_jobs,
    start_job,
    uploaded_path,
    working_folder,
)
from tests import build

pytestmark = pytest.mark.usefixtures("carrier")
NOW = build.stamp("2026-03-02")


def count_lines(job):
    with uploaded_path(job) as path:
        lines = path.read_text().splitlines()
    if not lines:
        raise BadInput("The file is empty.")
    report_progress(job, len(lines), len(lines))
    return Outcome(f"{path.name} has {len(lines)} {job.arguments['unit']}.", subject=build.account())


def start(content=b"a\nb\n"):
    upload = SimpleUploadedFile("../calls.csv", content)
    return start_job(work=count_lines, title="Count", stamp=NOW, arguments={"unit": "lines"}, upload=upload)


def finished(job):
    run_jobs()
    return Job.objects.get(pk=job.pk)


def test_a_job_reads_its_upload_and_keeps_its_progress_and_result():
    job = finished(start())
    assert (job.state, job.message, job.done, job.total) == ("done", "calls.csv has 2 lines.", 2, 2)
    assert job.subject.tariff == "hi-local"
    with pytest.raises(Refused):
        run_again(job=job)


def test_a_refusal_fails_its_job_alone():
    bad, good = start(b""), start()
    assert (finished(bad).state, finished(bad).error) == ("failed", "The file is empty.")
    assert finished(good).state == "done"
    run_again(job=bad)
    assert Job.objects.get(pk=bad.pk).state == "waiting"


@pytest.mark.parametrize(("before", "state"), [(0, "done"), (MAX_INTERRUPTIONS - 1, "failed")])
def test_a_job_whose_worker_died_starts_again_but_not_for_ever(before, state):
    job = start()
    Job.objects.update(state="running", attempts=before)
    assert (finished(job).state, finished(job).attempts) == (state, before + 1)


def test_the_folder_that_a_killed_worker_left_is_removed_and_no_other(settings, tmp_path):
    settings.DATA_DIR = tmp_path
    job = start()
    Job.objects.update(state="running")
    with working_folder(job) as left, working_folder(Job(pk=job.pk * 10)) as in_use:
        assert finished(job).state == "done"
        assert (Path(left).exists(), Path(in_use).exists()) == (False, True)
