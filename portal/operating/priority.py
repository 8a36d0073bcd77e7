"""Letting the site have the processor before work that nobody is waiting for."""

import os
from contextlib import suppress

NICENESS = 5  # about a quarter of a core that the site wants too, and all of one that it does not


def give_way_to_the_site() -> None:
    """Lower the priority of this process and of those that it starts, unless it is that low already."""
    with suppress(OSError):
        os.nice(max(NICENESS - os.nice(0), 0))
