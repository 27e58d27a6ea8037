"""How long a rival's bid waits while the largest upload of each format is read."""

import gzip
import io
import json
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

import pyarrow
import pyarrow.parquet

from bench.lone_bidder import LoneBidder
from bench.report import Row
from tahes.files.formats.spreadsheet import write_csv, write_xlsx
from tests.support.api import ok
from tests.support.deployment import Deployment

SITES, CHANNELS = 20_000, 50
# The most rows of a workbook whose XML stays within the limit.
WORKBOOK_SITES = 4_500
TARGET_S = 0.5


def run() -> Iterator[Row]:
    market = {
        "currency": "USD",
        "sites": [{"id": f"s{n}", "buyer": "large", "lat": n / 1e3, "lon": 0} for n in range(SITES)],
        "channels": [{"id": f"c{n}", "seller": "acme", "range_m": 50} for n in range(CHANNELS)],
    }
    with tempfile.TemporaryDirectory() as folder, Deployment(Path(folder)) as deployment:
        api = deployment.start().api
        path = f"/v1/console/rounds/{api.open(api.region(market), 3_600)}/files/bids"
        uploads, spans = list(_uploads()), {}
        with LoneBidder(deployment) as bidder:
            for name, content, is_good in uploads:
                started = time.time()
                reply = api.participant("large").post(path, content=content)
                spans[name] = (started, time.time())
                assert ok(reply)["sites"] if is_good else reply.status_code == 422
            time.sleep(1)
            idle_s = bidder.longest_wait(time.time() - 1, time.time())
        waits = {name: bidder.longest_wait(*span) for name, span in spans.items()}
    yield Row(
        f"A single bid's longest wait while a participant's largest upload is read, as {', '.join(waits)}",
        f"{max(waits.values()):.2f} s; the slowest file took {max(b - a for a, b in spans.values()):.1f} s",
        f"{idle_s:.2f} s with no upload",
        f"{TARGET_S} s",
        max(waits.values()) < TARGET_S,
    )


def _uploads() -> Iterator[tuple[str, bytes, bool]]:
    header = ["site", *(f"c{n}" for n in range(CHANNELS))]
    rows = [[f"s{n}", *(str(10**8 + n * 7_919 + k) for k in range(CHANNELS))] for n in range(SITES)]
    table, zipped, parquet = write_csv(header, rows), io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("bids.csv", table)
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    pyarrow.parquet.write_table(pyarrow.table(columns), parquet, use_dictionary=False)
    records = [dict(zip(header, [row[0], *range(CHANNELS)], strict=True)) for row in rows]
    yield "CSV", table, True
    yield "JSON", json.dumps(records).encode(), True
    yield "gzip", gzip.compress(table, 1), True
    yield "zip", zipped.getvalue(), True
    yield "xlsx", write_xlsx({"bids": (header, rows[:WORKBOOK_SITES])}), True
    yield "Parquet", parquet.getvalue(), True
    yield "a gzip that unpacks to 40 MB", gzip.compress(b"[" + b"[]," * 13_000_000 + table[:900_000]), False
