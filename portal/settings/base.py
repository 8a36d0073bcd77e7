"""Where data lives, and which apps are installed."""

import contextlib
import os
import secrets
import tempfile
from pathlib import Path

import django_stubs_ext
import environ

from portal.settings.environment import check_environment

django_stubs_ext.monkeypatch()  # lets Django's generic classes take type arguments at run time
check_environment()
env = environ.Env()

PACKAGE_DIR = Path(__file__).resolve().parent.parent
# A wheel carries templates/ and static/ inside the package; a checkout has them beside it.
INSTALLED = (PACKAGE_DIR / "templates").is_dir()
ASSETS_DIR = PACKAGE_DIR if INSTALLED else PACKAGE_DIR.parent
DATA_DIR = Path(
    env("BILLDAY_DATA_DIR", default="") or (Path.home() / ".billday" if INSTALLED else ASSETS_DIR / ".data")
)
DATA_DIR = DATA_DIR.expanduser().resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)


def generated_key(name: str) -> str:
    """Return a random key, made on first use and kept in the data folder. Concurrent processes agree on it."""
    path = DATA_DIR / name
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=DATA_DIR) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            with contextlib.suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()


SECRET_KEY = env("BILLDAY_SECRET_KEY", default="") or generated_key("secret-key")
# For bank account numbers. The first encrypts, and any of them decrypts.
BANK_KEYS = [key.strip() for key in env("BILLDAY_BANK_KEYS", default="").split(",") if key.strip()]
BANK_KEYS.append(generated_key("bank-key"))
DEBUG = False
REDIS_URL = env("REDIS_URL", default="")

LANGUAGE_CODE = "en-us"
TIME_ZONE = env("BILLDAY_TIME_ZONE", default="UTC")
TIME_ZONE_IS_SET = "BILLDAY_TIME_ZONE" in os.environ
USE_TZ = True
CURRENCIES = ("USD",)
DEFAULT_CURRENCY = "USD"
SIMPLE_HISTORY_HISTORY_CHANGE_REASON_USE_TEXT_FIELD = True

INSTALLED_APPS = [
    "portal",
    "portal.access",
    "portal.api",
    "portal.jobs",
    "portal.webhooks",
    "portal.ui.flow",
    # billing
    "billing.audit",
    "billing.porting",
    "billing.reports",
    "billing.previews",
    "billing.collections",
    "billing.runs",
    "billing.miscellaneous",
    "billing.disputes",
    "billing.credits",
    "billing.restatements",
    "billing.deposits",
    "billing.remittances",
    "billing.cards",
    "billing.banking",
    "billing.mandates",
    "billing.payments",
    "billing.imports",
    "billing.cdr",
    "billing.rerating",
    "billing.invoices",
    "billing.groups",
    "billing.usage",
    "billing.archive",
    "billing.ledger",
    # orders
    "orders.notes",
    "orders.outages",
    "orders.routing",
    "orders.ordering",
    "orders.subscriptions",
    "orders.numbers",
    "orders.duties",
    "orders.documents",
    "orders.applications",
    "orders.failures",
    "orders.events",
    "orders.customers",
    "orders.counters",
    "tariffs",
    # libraries
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django.contrib.admin.apps.SimpleAdminConfig",  # finds no admin.py files: the office has its own site
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_filters",
    "portal.apps.MoneyConfig",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "simple_history",
]
