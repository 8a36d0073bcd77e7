"""Rendering and sending everything now, for a command that does not leave it to workers."""

import gc
import multiprocessing
import os
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import islice
from multiprocessing.connection import wait

from django.db import Error, connection, connections

from portal.jobs.rendering import render_each, unrendered
from portal.jobs.sending import send_each, sendable

Progress = Callable[[int, int], None]
WORTH_A_PROCESS = 5  # documents
WORTH_A_CONNECTION = 50  # messages


def render_all(progress: Progress = lambda done, total: None, *, sending: bool = False) -> int:
    """Try every unrendered document once, on all cores, whatever its wait. Returns how many are left.

    With `sending`, this process sends mail while it waits for the others, until a message fails.
    """
    total = unrendered().count()
    forks = sys.platform == "linux" and not connection.in_atomic_block
    cores = min(len(os.sched_getaffinity(0)), 8, total // WORTH_A_PROCESS) if forks else 1
    if cores > 1:
        connections.close_all()  # a connection cannot be shared with a child
        context = multiprocessing.get_context("fork")
        children = [context.Process(target=_render_share, args=(os.getpid(),), daemon=True) for _ in range(cores)]
        for child in children:
            child.start()
        while alive := [child.sentinel for child in children if child.is_alive()]:
            wait(alive, timeout=0.5)
            progress(max(0, total - unrendered().count()), total)
            if sending and sendable()[:WORTH_A_CONNECTION].count() == WORTH_A_CONNECTION:
                sending = _send_some()
    else:
        for done, _ in enumerate(render_each(unrendered()), 1):
            progress(done, total)
    return unrendered().count()


def _send_some() -> bool:
    """Send a batch of mail, and return whether it all went."""
    with closing(send_each(sendable())) as results:
        return all(islice(results, WORTH_A_CONNECTION))


def _render_share(parent: int) -> None:
    gc.freeze()  # what the parent made stays to the end, so no collection need look through it
    with suppress(KeyboardInterrupt, Error):  # the parent reports both
        for _ in render_each(unrendered()):
            if os.getppid() != parent:
                break
        connections.close_all()


def send_all(progress: Progress = lambda done, total: None) -> int:
    """Try all waiting mail once, whatever its wait. Returns how much is left."""
    total = sendable().count()
    for done, _ in enumerate(send_each(sendable()), 1):
        progress(done, total)
    return sendable().count()
