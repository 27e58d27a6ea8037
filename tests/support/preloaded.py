"""What the process from which services are forked loads once for them all."""

import gc
from importlib import import_module

from tahes.auction import stages

for name in (
    "celery.apps.worker",
    "celery.concurrency.prefork",
    "kombu.transport.redis",
    "uvicorn",
    "tahes_cli.commands.services.serve",
    "tahes_cli.main",
    "tahes_intake.app",
    "tahes_results.app",
    "tahes_scheduler.main",
    "tahes_worker.main",
    "tahes_notifier.main",
):
    import_module(name)
if stages.is_cache_warm():
    stages.warm_up()
gc.freeze()
