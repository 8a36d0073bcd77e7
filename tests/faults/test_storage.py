"""One stored file that cannot be read, in a folder and in a bucket that a small S3 server on loopback holds."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import StringIO
from pathlib import Path
from urllib.parse import parse_qs, unquote, urlsplit
from zipfile import ZipFile

import pytest
from botocore.config import Config
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command

from billing.archive import reading
from billing.audit.services import audit
from billing.usage.detail import call_detail
from billing.usage.models import Batch
from common.errors import Refused
from orders.documents.models import Document
from orders.documents.selectors import stored_pdf
from portal.jobs.deliver import render_all
from tests import build
from tests.billing.archive import scenes


class S3(BaseHTTPRequestHandler):
    """Answers from the server's `objects`. Reading one of its `refused` names gets that status and error code."""

    def do_GET(self):
        address = urlsplit(self.path)
        name = unquote(address.path).removeprefix("/bills").lstrip("/")
        status, code = self.server.refused.get(name, (200, ""))
        if code == "InvalidObjectState" and self.command == "HEAD":  # an archived object is described as usual
            status = 200
        if status != 200:
            body = f"<Error><Code>{code}</Code><Message>Refused</Message></Error>".encode()
        elif name:
            body = self.server.objects[name]
        else:
            body = self.listing(parse_qs(address.query).get("prefix", [""])[0])
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def do_PUT(self):
        assert "Content-Encoding" not in self.headers
        name = unquote(urlsplit(self.path).path).removeprefix("/bills/")
        self.server.objects[name] = self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(200)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def listing(self, prefix):
        entries = set()
        for name in self.server.objects:
            if name.startswith(prefix):
                folder, slash, _ = name.removeprefix(prefix).partition("/")
                if slash:
                    entries.add(f"<CommonPrefixes><Prefix>{prefix}{folder}/</Prefix></CommonPrefixes>")
                else:
                    entries.add(f"<Contents><Key>{name}</Key></Contents>")
        return f"<ListBucketResult>{''.join(sorted(entries))}</ListBucketResult>".encode()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def bills(live, settings, tmp_path):
    """Three stored PDFs."""
    folder = settings.STORAGES["default"] | {"OPTIONS": {"location": tmp_path / "files"}}
    settings.STORAGES = settings.STORAGES | {"default": folder}
    for _ in range(3):
        account = build.account()
        build.service(account)
        build.bill(account, "2026-01-01")
    render_all()
    return list(Document.objects.order_by("pk"))


@pytest.fixture
def bucket(bills, settings, monkeypatch):
    """The same PDFs, moved to the bucket."""
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    with ThreadingHTTPServer(("127.0.0.1", 0), S3) as server:
        server.objects, server.refused = {each.file.name: stored_pdf(each) for each in bills}, {}
        options = {
            "bucket_name": "bills",
            "endpoint_url": f"http://127.0.0.1:{server.server_port}",
            "access_key": "made-up",
            "secret_key": "made-up",
            "region_name": "us-east-1",
            "client_config": Config(proxies={}, retries={"total_max_attempts": 1}),
        }
        storage = {"BACKEND": "orders.documents.bucket.BucketStorage", "OPTIONS": options}
        settings.STORAGES = settings.STORAGES | {"default": storage}
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()


def audit_faults():
    with pytest.raises(CommandError, match="The audit found"):
        call_command("audit", "--json", stdout=(printed := StringIO()))
    return json.loads(printed.getvalue())["faults"]


def incomplete_backup(path):
    """What the command says is wrong, and the stored files that the backup holds."""
    with pytest.raises(CommandError, match="Everything else is in it") as failure:
        call_command("backup", path)
    with ZipFile(path) as archive:
        held = [name.removeprefix("files/") for name in archive.namelist() if name.startswith("files/")]
    return str(failure.value), held


def test_audit_and_backup_name_the_objects_that_they_cannot_read_and_go_on(bills, bucket, tmp_path):
    archived, forbidden, sound = (each.file.name for each in bills)
    bucket.refused = {archived: (403, "InvalidObjectState"), forbidden: (403, "AccessDenied")}

    first, second = sorted(audit_faults())
    assert f"{archived}, cannot be read: it is archived" in first
    assert f"{forbidden}, cannot be read" in second and "Forbidden" in second
    said, held = incomplete_backup(tmp_path / "backup.zip")
    assert f"lacks {archived}, which could not be read: it is archived" in said and f"lacks {forbidden}" in said
    assert held == [sound]
    with pytest.raises(Refused, match="it is archived"):
        stored_pdf(bills[0])

    bucket.refused = dict.fromkeys(["", *bucket.objects], (403, "AccessDenied"))
    for command in (["audit"], ["backup", tmp_path / "none.zip"]):
        with pytest.raises(CommandError, match="The bucket bills cannot be used"):
            call_command(*command)
    assert not (tmp_path / "none.zip").exists()


def test_audit_and_backup_go_on_past_a_file_that_the_system_cannot_open(bills, tmp_path):
    broken = Path(default_storage.path(bills[0].file.name))
    broken.unlink()
    broken.symlink_to(broken)  # unlike a lack of permission, a loop stops root too

    (fault,) = audit_faults()
    assert f"{bills[0].file.name}, cannot be read: Too many levels" in fault
    said, held = incomplete_backup(tmp_path / "backup.zip")
    assert f"lacks {bills[0].file.name}" in said
    assert sorted(held) == sorted(each.file.name for each in bills[1:])


def test_calls_are_archived_to_the_bucket_and_read_from_it(bucket, monkeypatch):
    monkeypatch.setattr(reading, "MOST_BYTES_KEPT", 0)
    scenes.toll_free(), scenes.access()

    def downloads():
        return [list(call_detail([batch])[1]) for batch in Batch.objects.order_by("pk")]

    before = downloads()
    (portion,) = scenes.archive()
    assert portion.calls == 11 and portion.file.name in bucket.objects
    assert downloads() == before and not audit().faults
