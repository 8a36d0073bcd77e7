"""Keeping stored files in an S3 bucket."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.exceptions import BotoCoreError, ClientError
from s3transfer.exceptions import RetriesExceededError
from storages.backends.s3 import S3Storage

from common.errors import Refused
from orders.documents.storage import UnreadableFile

_FAILURES = (BotoCoreError, ClientError, Boto3Error, RetriesExceededError)


class BucketStorage(S3Storage):
    """S3 storage that reports an unreachable, misnamed or forbidden bucket as such, and never as a missing file."""

    @contextmanager
    def _failures_as_refusals(self) -> Iterator[None]:
        try:
            yield
        except _FAILURES as error:
            cause = str(error).rstrip(".")
            raise Refused(f"The bucket {self.bucket_name} cannot be used. {cause}.") from error

    def get_object_parameters(self, name: str) -> dict[str, Any]:
        """Store a .gz file as one. It would otherwise get a `Content-Encoding`, which some services undo when read."""
        parameters: dict[str, Any] = super().get_object_parameters(name)
        if name.endswith(".gz"):
            parameters["ContentType"] = "application/gzip"
        return parameters

    def _open(self, name: str, mode: str = "rb") -> Any:
        """Download the object now. S3 describes an archived object as usual, and refuses only when it is read."""
        with self._failures_as_refusals():
            try:
                return super()._open(name, mode).open()
            except _FAILURES as error:
                if _code_of(error) in ("404", "NoSuchKey"):
                    raise FileNotFoundError(f"File does not exist: {name}") from error
                if _code_of(error) == "InvalidObjectState":
                    raise UnreadableFile(name, "it is archived, and must be restored in the bucket first") from error
                if self._can_be_listed():
                    raise UnreadableFile(name, str(error).rstrip(".")) from error
                raise

    def _can_be_listed(self) -> bool:
        """Return whether the bucket can be listed, which tells one bad object from a bucket that cannot be used."""
        try:
            self.connection.meta.client.list_objects(Bucket=self.bucket_name, MaxKeys=1)
        except _FAILURES:
            return False
        return True

    def _save(self, name: str, content: Any) -> str:
        with self._failures_as_refusals():
            return str(super()._save(name, content))

    def delete(self, name: str) -> None:
        with self._failures_as_refusals():
            super().delete(name)

    def exists(self, name: str) -> bool:
        with self._failures_as_refusals():
            return bool(super().exists(name))

    def listdir(self, name: str) -> Any:
        with self._failures_as_refusals():
            return super().listdir(name)


def _code_of(error: Exception) -> str:
    if isinstance(error, ClientError):
        return str(error.response.get("Error", {}).get("Code", ""))
    return ""
