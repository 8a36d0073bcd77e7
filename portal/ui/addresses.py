"""The addresses that every page's menu needs. Working out a hundred of them takes longer than drawing the menu."""

from functools import cache

from django.urls import get_script_prefix, reverse


def address(route: str) -> str:
    """Return the address of a route that takes no arguments."""
    return _address(route, get_script_prefix())


@cache
def _address(route: str, script_prefix: str) -> str:
    return reverse(route)
