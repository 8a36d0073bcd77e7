import pytest

from portal.operating import priority


@pytest.mark.parametrize(("before", "after"), [(0, 5), (5, 5), (15, 15)])
def test_priority_is_lowered_once_and_never_raised(monkeypatch, before, after):
    steps = [before]

    def nice(step):  # the real one could not be undone, and would slow the tests that follow
        steps.append(step)
        return sum(steps)

    monkeypatch.setattr(priority.os, "nice", nice)
    priority.give_way_to_the_site()
    assert sum(steps) == after
