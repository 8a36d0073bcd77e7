"""A month of the mixed carrier's calls as a switch writes them, in its own time. They are the same on every run."""

import random
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.carrier import ACCESS, MIX, bill_date, call_ends
from benchmarks.prices import AREA_CODES

_START = datetime.combine(bill_date(-1), datetime.min.time()) + timedelta(days=1)
_SECONDS = 29 * 24 * 3600


def _write(path: Path, header: str, count: int, row: Callable[[int, datetime, random.Random], str]) -> Path:
    """Write calls in the order that they end, as a switch does, and so only roughly in order of answer."""
    chance = random.Random(count)
    with path.open("w") as file:
        file.write(header)
        for n in range(count):
            second = max(n * _SECONDS // count - chance.randrange(600), 0)
            file.write(row(n, _START + timedelta(seconds=second), chance))
    return path


def _caller(chance: random.Random) -> str:
    return f"{chance.choice(AREA_CODES)}{chance.randrange(2_000_000, 9_999_999)}"


def write_calls(path: Path, count: int, accounts: int, format: str) -> Path:
    retail = [n for n in range(accounts) if MIX[n % len(MIX)] is not ACCESS]  # Asterisk writes no trunk group

    def plain(n: int, at: datetime, chance: random.Random) -> str:
        caller, called, direction, trunk_group = call_ends(chance.randrange(accounts), chance).split(",")
        return f"c{n},{at},{chance.randrange(1, 600)},{caller},{called},call,00,{direction},{trunk_group},\n"

    def asterisk(n: int, at: datetime, chance: random.Random) -> str:
        caller, called, _, _ = call_ends(chance.choice(retail), chance).split(",")
        seconds = chance.randrange(1, 600)
        return (
            f'"","{caller}","{called}","inbound","""Caller"" <{caller}>",'
            f'"PJSIP/in-{n:08x}","PJSIP/out-{n:08x}","Dial","PJSIP/out,30","{at}","{at}",'
            f'"{at + timedelta(seconds=seconds)}",{seconds},{seconds},"ANSWERED","DOCUMENTATION","pbx-{n}",""\n'
        )

    if format == "asterisk":
        return _write(path, "", count, asterisk)
    return _write(path, "id,answered_at,seconds,from,to,type,ani_ii,direction,trunk_group,query\n", count, plain)


def write_access_calls(path: Path, count: int, trunk_group: str) -> Path:
    def row(n: int, at: datetime, chance: random.Random) -> str:
        direction = chance.choice(["originating", "terminating"])
        caller = _caller(chance) if chance.random() > 0.1 else ""
        called = f"888555{n % 1000:04}" if direction == "originating" and n % 5 == 0 else _caller(chance)
        return f"{n},{at},{chance.randrange(600)},{caller},{called},{direction},{trunk_group}\n"

    return _write(path, "id,answered_at,seconds,from,to,direction,trunk_group\n", count, row)
