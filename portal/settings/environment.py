"""What each variable must look like. A message never repeats the value, which may hold a password."""

import os
import re
from collections.abc import MutableMapping
from ipaddress import IPv4Network, IPv6Network, ip_network
from urllib.parse import urlsplit

from portal.settings.redis_urls import redis_urls

_COUNT = r"0*[1-9][0-9]{0,8}", "be a whole number above 0"
_FORMS = {
    "BILLDAY_URL": (r"https?://[^/\s]+/?", "look like https://billing.carrier.example"),
    "BILLDAY_STRIPE_SECRET_KEY": (r"[sr]k_\w+", "be a secret or restricted key, which starts with sk_ or rk_"),
    "BILLDAY_STRIPE_WEBHOOK_SECRET": (r"whsec_\S+", "be a webhook's signing secret, which starts with whsec_"),
    "BILLDAY_STRIPE_CHECKOUT_URL": (r"https://[\w.-]+/?", "look like https://pay.carrier.example"),
    "DATABASE_URL": (r"(postgres|postgresql|sqlite)://.*", "look like postgres://user:password@host/name"),
    "REDIS_URL": (r"(rediss?|redis\+socket|unix)://.+", "look like redis://host:6379/0"),
    "EMAIL_URL": (
        r"smtp(\+tls|\+ssl)?://(.*@)?[^@:/][^@]*|(consolemail|dummymail)://",
        "look like smtp+tls://user:password@host:587",
    ),
    "BILLDAY_DAILY_HOUR": (r"[01]?[0-9]|2[0-3]", "be an hour from 0 to 23"),
    "BILLDAY_ARCHIVE_AFTER_MONTHS": (
        r"(?i)never|1[89]|[2-9][0-9]|[1-9][0-9]{2}",
        "be a number of months from 18 to 999, or never",
    ),
    "BILLDAY_TICK_SECONDS": (r"(?=.*[1-9])[0-9]*\.?[0-9]+", "be a number above 0"),
    "BILLDAY_LOG_LEVEL": (r"(?i)debug|info|warning|error|critical", "be DEBUG, INFO, WARNING, ERROR or CRITICAL"),
    "BILLDAY_STAFF_TOTP": (r"(?i)true|false|on|off|yes|no|1|0", "be true or false"),
    "BILLDAY_PROXIES": (r"[0-9]{1,2}", "be a whole number"),
    "BILLDAY_TIME_ZONE": (r"[\w+/-]+", "be a zone's name, such as Pacific/Honolulu"),
    "BILLDAY_MAX_UPLOAD_MB": _COUNT,
    "BILLDAY_SESSION_IDLE_MINUTES": _COUNT,
    "BILLDAY_API_REQUESTS_A_MINUTE": _COUNT,
    "BILLDAY_SWITCH_REQUESTS_A_SECOND": _COUNT,
}


def check_environment(environment: MutableMapping[str, str] = os.environ) -> None:
    """Raise `ValueError` for a variable in the wrong form. An empty variable counts as one that is not set."""
    for name, (form, rule) in _FORMS.items():
        if not environment.get(name):
            environment.pop(name, None)
        elif not re.fullmatch(form, environment[name]):
            raise ValueError(f"{name} must {rule}.")
        elif name.endswith("_URL") and not _splits(environment[name]):
            raise ValueError(f"{name} must {rule}. In a user or password, write / as %2F, # as %23 and ? as %3F.")
    redis_urls(environment.get("REDIS_URL", ""))


def networks_in(name: str) -> list[IPv4Network | IPv6Network]:
    """Return the networks or single addresses that a variable lists."""
    try:
        return [ip_network(text) for text in os.environ.get(name, "").replace(",", " ").split()]
    except ValueError:
        raise ValueError(f"{name} must look like 10.20.0.0/16,192.168.1.7.") from None


def _splits(url: str) -> bool:
    """Return whether the URL parses as intended.

    A password with a bare / or # ends the host early, and the parsers' own errors would then quote it.
    """
    try:
        parts = urlsplit(url)
        if "," not in parts.netloc.rpartition("@")[2]:  # PostgreSQL takes a list of hosts
            parts.port  # noqa: B018 (raises unless it is a number)
    except ValueError:
        return False
    return "@" in parts.netloc or not parts.netloc or "@" not in parts.path + parts.query + parts.fragment
