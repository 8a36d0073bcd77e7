"""Finding a misspelled name or a city. The comparing is done here, so that every database gives the same answer."""

import re
from collections.abc import Collection
from difflib import SequenceMatcher, get_close_matches

from django.core.cache import cache
from django.db.models import Count, Q

from common.names import folded
from orders.customers.models import Customer, Premises

__all__ = ["cities_called", "customers_spelled_like"]

SHORTEST = 4  # a shorter word is one slip away from too many others
MOST_WORDS = 6
LIKENESS = 0.75  # two swapped letters in a word of four
SPELLINGS = 5
CANDIDATES = 200
MANY_NAMES = 10_000
KEPT_SECONDS = 600


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", folded(text))


def _known_words() -> set[str]:
    """Return the words in customers' names. Those of a great many names are kept for a few minutes."""
    words = cache.get("office-words-of-names")
    if words is None:
        names = list(Customer.objects.values_list("folded_name", flat=True))
        words = " ".join(word for word in set(re.findall(r"\w+", " ".join(names))) if not word.isdigit())
        if len(names) > MANY_NAMES:
            cache.set("office-words-of-names", words, KEPT_SECONDS)
    return set(words.split())


def _spellings(word: str, known: Collection[str]) -> list[str]:
    """Return the known words that `word` may be a slip for."""
    if len(word) < SHORTEST or word.isdigit() or word in known:
        return []
    letters = set(word)
    near = [each for each in known if abs(len(each) - len(word)) <= 2 and len(letters.symmetric_difference(each)) <= 3]
    return get_close_matches(word, near, SPELLINGS, LIKENESS)


def customers_spelled_like(text: str) -> list[int]:
    """Return the ids of the customers whose name has every word, or a word like it, the closest first."""
    words = _words(text)
    if len(words) > MOST_WORDS or not any(len(word) >= SHORTEST and word.isalpha() for word in words):
        return []
    known = _known_words()
    customers = Customer.objects.all()
    for word in words:
        spellings = [("folded_name__contains", each) for each in (word, *_spellings(word, known))]
        customers = customers.filter(Q(*spellings, _connector=Q.OR))
    names = dict(customers.values_list("pk", "folded_name")[:CANDIDATES])
    typed = " ".join(words)
    return sorted(names, key=lambda pk: -SequenceMatcher(None, typed, names[pk]).ratio())


def _known_cities() -> dict[str, set[str]]:
    """Return the words of each city's name. Those of a great many addresses are kept for a few minutes."""
    cities: dict[str, set[str]] | None = cache.get("office-words-of-cities")
    if cities is None:
        addresses = dict(Premises.objects.values_list("city").annotate(Count("pk")).order_by())
        cities = {city: set(_words(city)) for city in addresses}
        if sum(addresses.values()) > MANY_NAMES:
            cache.set("office-words-of-cities", cities, KEPT_SECONDS)
    return cities


def cities_called(text: str) -> list[str]:
    """Return the cities, as they are stored, whose name has these whole words: "kona" finds Kailua-Kona."""
    words = set(_words(text))
    if not words or not all(word.isalpha() for word in words):
        return []
    return [city for city, its_words in _known_cities().items() if words <= its_words]
