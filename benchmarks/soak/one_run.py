"""One run, inside an installation. The command starts this with a plan, and reads the result that it writes."""

import json
import os
import socket
import sys
from pathlib import Path

import django

from benchmarks.soak.clock import Clock
from benchmarks.soak.plan import Plan


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def main() -> None:
    plan = Plan(**json.loads(sys.argv[1]))
    os.environ["REDIS_URL"] = f"redis://127.0.0.1:{_free_port()}/0"
    os.environ["EMAIL_URL"] = f"smtp://127.0.0.1:{_free_port()}"
    os.environ["BILLDAY_TICK_SECONDS"] = str(plan.tick)
    clock = Clock()
    django.setup()
    from benchmarks.soak.month import run_month

    Path(sys.argv[2]).write_text(json.dumps(vars(run_month(plan, clock))))


if __name__ == "__main__":
    main()
