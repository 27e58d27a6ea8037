"""An upload is held to its limits once it is unpacked, and is read outside the service's own process."""

import gzip
import io
import random
import zipfile
from concurrent.futures import ThreadPoolExecutor

import psutil
import pyarrow
import pyarrow.parquet
import pytest

from tahes.files.formats.spreadsheet import write_xlsx
from tests.support.api import ok, small_market
from tests.support.waiting import eventually

# Noise keeps each file within the ratio that any archive may be packed by.
_NOISE = random.Random(1).randbytes(300_000).hex().encode()
_LONG, _MANY = _NOISE + b" " * 17 * 2**20, _NOISE + b"[]," * 400_000


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(**more):
    with zipfile.ZipFile(io.BytesIO(write_xlsx({"bids": (["site", "*"], [["depot", "5"]])}))) as book:
        return zipped(**{name: book.read(name) for name in book.namelist()}, **more)


def parquet(**columns):
    packed = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), packed, compression="gzip")
    return packed.getvalue()


@pytest.fixture(scope="module")
def path(deployment):
    return f"/v1/console/rounds/{deployment.api.open(deployment.api.region(small_market()))}/files/"


@pytest.mark.parametrize("kind", ["bids", "asks"])
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: gzip.compress(_LONG, 1), "at most 16 MiB"),
        (lambda: gzip.compress(_MANY, 1), "1,100,000 commas"),
        (lambda: zipped(**{"a.json": _LONG}), "at most 16 MiB"),
        (lambda: zipped(**{"a.json": _MANY}), "1,100,000 commas"),
        (lambda: workbook(**{"xl/other.xml": _LONG}), "at most 16 MiB"),
        (lambda: parquet(site=[_LONG.decode()]), "at most 16 MiB"),
        (lambda: parquet(site=["depot"] * 1_200_000), "1,100,000 cells"),
    ],
)
def test_a_small_upload_that_unpacks_past_the_limits_is_refused(api, path, kind, make, words):
    content = make()
    assert len(content) < 2**20
    refused = api.participant("north").post(path + kind, content=content)
    assert refused.status_code == 422
    assert words in refused.json()["detail"]


def test_files_are_read_elsewhere_and_each_caller_gets_its_own_even_after_that_process_dies(
    deployment, api, path
):
    def read(amount):
        return ok(north.post(path + "bids", content=gzip.compress(b"site,*\ndepot,%d" % amount)))["sites"]

    north = api.participant("north")
    assert ok(north.post(path + "bids", content=workbook()))["sites"] == {"depot": {"*": "5.00"}}
    children = psutil.Process(deployment.processes["http"].pid).children(recursive=True)
    readers = [child for child in children if child.status() != "zombie" and "reader" in child.cmdline()[-1]]
    assert readers
    for reader in readers:
        reader.kill()
    eventually(lambda: all(not one.is_running() or has_ended(one) for one in readers))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(read, range(8))) == [{"depot": {"*": f"{n}.00"}} for n in range(8)]


def has_ended(process):
    """Its parent can tell only once its last thread has gone too."""
    return process.status() == "zombie" and process.num_threads() == 1
