"""A worker's pool of processes."""

import os
import signal
import threading

from celery.concurrency import get_implementation
from kombu.asynchronous import Hub


def test_a_process_that_is_slow_to_die_is_replaced_at_once_and_the_worker_can_reconnect(settings):
    pool, hub = get_implementation(settings.CELERY_WORKER_POOL).Pool(1, threads=False), Hub()
    try:
        pool.register_with_event_loop(hub)
        (dying,) = pool._pool
        on_exit, arguments = hub.readers[dying._sentinel_poll]
        death = threading.Timer(0.2, os.kill, [dying.pid, signal.SIGKILL])
        death.start()
        on_exit(*arguments)  # Celery hears of the death before the system reports it
        death.join()
        hub.reset()
        pool.register_with_event_loop(hub)  # as it does on reconnecting to Redis
        (replacement,) = pool._pool
        assert replacement is not dying
        assert replacement.is_alive()
    finally:
        for process in pool._pool:
            if process.is_alive():
                os.kill(process.pid, signal.SIGKILL)
            process.join()
        pool.terminate()
        hub.close()
