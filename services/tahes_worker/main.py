"""Starts a Celery worker."""

import os
import sys
from collections.abc import Sequence
from functools import cache
from typing import Any

from celery import signals

from tahes_api.models.regions import DEFAULT_QUEUE
from tahes_api.models.rounds import STAGES, Stage
from tahes_platform.config.settings import Settings
from tahes_platform.running.chain import celery_app, task_name
from tahes_platform.running.heap import settle_heap
from tahes_worker.consumer import PromptConsumer
from tahes_worker.runner import Runner
from tahes_worker.search_places import SearchPlaces
from tahes_worker.upkeep import upkeep_step
from tahes_worker.warm import Warmth


def run(settings: Settings, queues: Sequence[str] | None, processes: int) -> None:
    """With no `queues`, serve every queue, those that regions name later included."""
    app, warmth, search_places = celery_app(settings), Warmth(), SearchPlaces(processes)

    @cache
    def runner_of(_process_id: int) -> Runner:
        return Runner(settings, search_places)

    def register(stage: Stage) -> None:
        def run_stage(task: Any, round_id: str) -> None:
            warmth.catch_up()
            if not runner_of(os.getpid()).run(stage, round_id):
                task.request.chain = None

        app.task(run_stage, name=task_name(stage), bind=True, shared=False)

    for stage in STAGES:
        register(stage)
    app.steps["consumer"].add(upkeep_step(settings, serves_every_queue=queues is None))
    # With a receiver here, Celery leaves logging as it is.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    os.environ.setdefault("C_FORCE_ROOT", "1")

    warmth.start()
    settle_heap()
    try:
        worker = app.Worker(
            hostname=f"tahes-{os.getpid()}@%h",
            queues=list(queues or [DEFAULT_QUEUE]),
            concurrency=processes,
            pool_cls="prefork",
            consumer_cls=PromptConsumer,
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        worker.start()
    finally:
        warmth.stop()
    sys.exit(worker.exitcode)
