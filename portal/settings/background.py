"""The schedule, Celery and the log."""

from portal.settings.base import REDIS_URL, env
from portal.settings.redis_urls import redis_urls

DAILY_HOUR = env.int("BILLDAY_DAILY_HOUR", default=3)  # in each tariff's time zone
TICK_SECONDS = env.float("BILLDAY_TICK_SECONDS", default=3)
CHORE_SECONDS = 20 * TICK_SECONDS
# What the schedule does every CHORE_SECONDS, in this order: functions with no arguments, by dotted path, each with the
# name that a clerk sees if it fails. They are listed here because some are in packages that portal.jobs may not import.
CHORES = {
    "portal.jobs.notices.follow_notices": "Following the email of notices",
    "portal.api.upkeep.keep_up": "Keeping the API's event feed",
    "portal.access.upkeep.clear_ended_sessions": "Clearing expired sign-ins",
    "portal.jobs.usage.collect_calls": "Reading the drop folder",
    "portal.jobs.usage.correct_usage": "Correcting usage",
    "portal.jobs.cards.check_cards": "Checking card payments against Stripe",
    "portal.jobs.cards.charge_cards": "Sending card charges and refunds to Stripe",
    "portal.jobs.archiving.archive_old_calls": "Archiving old calls",
    "portal.office.money.keep_figures": "Adding up the home page's figures",
}
# How many months a billed call stays in the call table before it is archived, or None to archive nothing.
_keep_calls = env("BILLDAY_ARCHIVE_AFTER_MONTHS", default="36")
ARCHIVE_AFTER_MONTHS = None if _keep_calls.lower() == "never" else int(_keep_calls)
# Named here for the same reason. It runs at every tick while any webhook endpoint is on.
QUEUE_WEBHOOKS = "portal.api.webhooks.queue_webhooks"

CELERY_BROKER_URL = redis_urls(REDIS_URL).broker
CELERY_BROKER_TRANSPORT_OPTIONS = {
    # With this on, kombu tells Redis as each task starts. If Redis is away, the task's slot is never freed, and a
    # worker with no free slot never reads again. No message needs the guarantee: the next tick finds the same work.
    "ack_emulation": False,
    "socket_timeout": 10,
    "socket_connect_timeout": 5,
    "socket_keepalive": True,
}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_DEFAULT_QUEUE = "billday"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False  # its queues would not survive Redis being emptied
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_WORKER_POOL = "portal.operating.prefork:TaskPool"
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 400_000  # KiB
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"  # keeps no file: the database knows which days have run
CELERY_BEAT_SCHEDULE = {
    "tick": {"task": "billday.tick", "schedule": TICK_SECONDS, "options": {"expires": 15}},
    "chores": {"task": "billday.chores", "schedule": CHORE_SECONDS, "options": {"expires": 60}},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "discreet": {"()": "portal.operating.logs.Discreet", "fmt": "%(asctime)s %(levelname)s %(name)s: %(message)s"}
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "discreet"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "portal": {"level": env("BILLDAY_LOG_LEVEL", default="WARNING").upper()},
    },
}
