"""One batch's calls as a list that can be paged, whether they are in the call table or in an archive."""

from collections.abc import Iterator
from itertools import islice

from billing.archive.reading import archived_calls, entry_of
from billing.usage.batch_rows import as_call, in_listed_order
from billing.usage.models import Batch, Call
from billing.usage.selectors import calls_in


class BatchCalls:
    """The calls that the lists of calls show: without those that have moved, and with their amendments."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.entry = entry_of(batch.pk)

    def __len__(self) -> int:
        if self.entry:
            return self.entry.rows - self.entry.moved
        return calls_in(self.batch, less_moved=True).count()

    def __getitem__(self, page: slice) -> list[Call]:
        return list(self._calls(page.start, page.stop))

    def __iter__(self) -> Iterator[Call]:
        return self._calls(0, None)

    def _calls(self, start: int | None, stop: int | None) -> Iterator[Call]:
        if self.entry is None:
            return in_listed_order(calls_in(self.batch, less_moved=True), self.batch)[start:stop].iterator()
        standing = (call for call in archived_calls(self.entry) if not call.moved)
        return map(as_call, islice(standing, start, stop))
