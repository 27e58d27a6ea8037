"""Figures for charts that need no Prometheus."""

from typing import Annotated

from fastapi import Query

from tahes_api.models.activity import MAX_MINUTES, Activity
from tahes_platform.http.calls import OperatorCall
from tahes_platform.http.routes import guarded_router

router = guarded_router("Health")


@router.get("/v1/activity")
async def get_activity(
    call: OperatorCall, minutes: Annotated[int, Query(ge=1, le=MAX_MINUTES)] = 60
) -> Activity:
    """Bids, requests, trades and stage times in each of the last minutes, over all regions."""
    return await call.store.figures.activity(minutes)
