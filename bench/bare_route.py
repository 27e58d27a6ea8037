"""The intake's baseline: a FastAPI route that only parses a bid, on the same server."""

import sys
from decimal import Decimal

from fastapi import FastAPI
from pydantic import BaseModel

from tahes_platform.http.server import serve
from tahes_platform.running.heap import settle_heap


class Bid(BaseModel):
    bids: dict[str, Decimal]
    sequence: int | None = None


def create_app() -> FastAPI:
    app = FastAPI()

    @app.put("/v1/rounds/{round_id}/bids/{site}")
    async def put_bid(round_id: str, site: str, body: Bid) -> dict[str, bool]:
        return {"ok": True}

    settle_heap()
    return app


if __name__ == "__main__":
    serve("bench.bare_route:create_app", "127.0.0.1", int(sys.argv[1]))
