"""The Celery chain of a round. A message carries only the round's id, and is only a hint."""

import asyncio
import os
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from celery import Celery, chain

from tahes_api.models.regions import DEFAULT_QUEUE
from tahes_api.models.rounds import STAGES, Round
from tahes_platform.config.logs import log
from tahes_platform.config.redis_address import RedisAddress, redis_address
from tahes_platform.config.settings import Settings
from tahes_platform.store.base.names import BROKER_PREFIX


def task_name(stage: str) -> str:
    return f"tahes.{stage}"


def celery_app(settings: Settings) -> Any:
    """Drops `CELERY_*` from the environment: those are another program's, and would outrank our settings."""
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    address = redis_address(settings)
    timeouts = {
        "socket_timeout": settings.redis_timeout_seconds + 1,  # A worker's read blocks for a second.
        "socket_connect_timeout": settings.redis_timeout_seconds,
    }
    transport: dict[str, Any] = {"global_keyprefix": BROKER_PREFIX, **address.keepalive, **timeouts}
    if address.primary_name:
        transport["master_name"] = address.primary_name
        transport["sentinel_kwargs"] = address.sentinel_options
        # How long a worker listens to a primary that has gone silent before it asks for the new one.
        transport["health_check_interval"] = 1
    # Its one fix-up would load a Django project that DJANGO_SETTINGS_MODULE names.
    app = Celery("tahes", set_as_current=False, fixups=[])
    app.conf.update(
        broker_url=_broker_url(address),
        broker_use_ssl=address.tls or None,
        # With acknowledgements kept in Redis, each that fails takes up a place in the worker for good.
        broker_transport_options={**transport, "max_retries": 0, "ack_emulation": False},
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,  # Or a worker exits when Redis refuses a write.
        accept_content=["json"],
        task_default_queue=DEFAULT_QUEUE,
        task_ignore_result=True,
        # The scheduler sends again whatever is lost, so Celery need not retry or redeliver.
        # But after a failover, each process's first message goes down a connection to the old primary.
        task_publish_retry=address.primary_name is not None,
        task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
        task_acks_late=False,
        worker_cancel_long_running_tasks_on_connection_loss=True,  # None is; this quiets a warning.
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
    )
    return app


def _broker_url(address: RedisAddress) -> str:
    login = (
        f"{quote(address.username or '', safe='')}:{quote(address.password, safe='')}@"
        if address.password
        else ""
    )
    if address.socket_path:
        return f"redis+socket://{login}{quote(address.socket_path)}?virtual_host={address.db}"
    scheme = "sentinel" if address.primary_name else "rediss" if address.tls else "redis"
    hosts = (f"[{host}]:{port}" if ":" in host else f"{host}:{port}" for host, port in address.hosts)
    return ";".join(f"{scheme}://{login}{host}/{address.db}" for host in hosts)


class Chains:
    def __init__(self, settings: Settings) -> None:
        self._app = celery_app(settings)

    async def start(self, rounds: Sequence[Round]) -> None:
        """Ask the workers to take these rounds on. If that fails, the scheduler asks again."""
        if rounds:
            await asyncio.to_thread(self._send, rounds)

    def _send(self, rounds: Sequence[Round]) -> None:
        for round_ in rounds:
            options = {"queue": round_.queue, "immutable": True}
            stages = [self._app.signature(task_name(stage), (round_.id,), **options) for stage in STAGES]
            try:
                chain(*stages, app=self._app).apply_async()
            except Exception as error:  # Even AttributeError, if kombu reconnects in mid-message.
                log.warning("the broker took no message", round=round_.id, error=type(error).__name__)
                return
