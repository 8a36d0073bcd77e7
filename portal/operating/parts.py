"""The three kinds of process: the site, a worker, and Celery's beat. Each runs until it is signaled."""

import gc
import logging
import os
import time
from typing import Any

from django.conf import settings
from django.db import close_old_connections, connections

from portal.operating.priority import give_way_to_the_site

# A proxy must be the one to close an idle connection, or it may send a POST down one that the site is closing, and
# answer 502. Caddy closes its own after two minutes.
KEEP_ALIVE_SECONDS = 180
log = logging.getLogger(__name__)


def web(address: str, processes: int) -> None:
    from gunicorn.app.base import BaseApplication

    # No access log: addresses of pages hold searches for telephone numbers, and sign-in links.
    options = {"bind": address, "workers": processes, "threads": 4, "preload_app": True, "loglevel": "warning"}
    options |= {"timeout": 120, "graceful_timeout": 10, "keepalive": KEEP_ALIVE_SECONDS, "control_socket_disable": True}

    class Site(BaseApplication):
        def load_config(self) -> None:
            for name in options.keys() & self.cfg.settings.keys():
                self.cfg.set(name, options[name])

        def load(self) -> Any:
            from django.urls import get_resolver

            from portal.wsgi import application

            get_resolver().url_patterns  # noqa: B018 (imports every page once, before the processes fork)
            connections.close_all()
            gc.freeze()  # or a request would now and then wait while all of that is searched for garbage
            return application

    Site().run()


def celery_worker(processes: int) -> None:
    from portal.celery import app

    give_way_to_the_site()
    connections.close_all()
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.start(["--quiet", "worker", f"--concurrency={processes}", f"--hostname=billday-{os.getpid()}@%h", *alone])


def celery_beat() -> None:
    from portal.celery import app

    connections.close_all()
    app.start(["--quiet", "beat"])


def local_worker() -> None:
    """Run the schedule and a worker in one process, with no broker."""
    from portal.jobs.chores import run_chores
    from portal.jobs.work import WORK

    give_way_to_the_site()
    next_chores = 0.0
    while True:
        began = time.monotonic()
        if began >= next_chores:
            next_chores = began + settings.CHORE_SECONDS
            run_chores()
        for name, kind in WORK.items():
            try:
                close_old_connections()
                if kind.workers_needed():
                    kind.do()
            except Exception:  # the work is still in the database, and the next pass takes it up
                log.exception("Background work (%s) failed", name)
        time.sleep(max(0.0, began + settings.TICK_SECONDS - time.monotonic()))
