"""Small files, and ways to read them and to see what is refused."""

import io
import json
import warnings
import zipfile

import openpyxl
import pytest

import tahes
from tahes.files import ReadOptions, Source, read_bids, read_sites
from tests.support.project import PROJECT

EXAMPLES = PROJECT / "examples"

SITES = """\
id,buyer,lat,lon,eirp_dbm,bid
007,Café Nord,40.71,-74.01,30,1270.50
0E0,south,40.712,-74.012,27.5,65.00
NA,south,40.72,-74.013,30,2000
"""
CHANNELS = """\
id,seller,ask,range_m
c1,acme,120.00,900
c2,bolt,80.00,1500
"""


def file(content, name="file"):
    if isinstance(content, dict | list):
        content = json.dumps(content)
    return Source(name, content.encode() if isinstance(content, str) else content)


def market_of(sites=SITES, channels=CHANNELS, bids=None, *, currency=None, **options):
    return tahes.read_tables(
        sites=file(sites, "sites"),
        channels=file(channels, "channels"),
        bids=None if bids is None else file(bids, "bids"),
        currency=currency,
        options=ReadOptions(**options),
    )


def bids_of(content, currency="USD", channels=("c1", "c2"), sites=None, **options):
    bids = read_bids(file(content), ReadOptions(**options), currency=currency, channels=channels, sites=sites)
    return {site: {channel: str(bid) for channel, bid in row.items()} for site, row in bids.items()}


def faults(read, *arguments, **options):
    with pytest.raises(tahes.InputError) as refusal:
        read(*arguments, **options)
    return [str(problem) for problem in refusal.value.problems]


def fault(read, *arguments, **options):
    (only,) = faults(read, *arguments, **options)
    return only


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def noting(read, content, **options):
    """What was read, and its warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = read(file(content), ReadOptions(**options))
    return found, "\n".join(str(one.message) for one in caught)


def sites_of(content, **options):
    """The sites, whatever had to be assumed."""
    return noting(read_sites, content, **options)[0]


def refused(content, read=read_sites, **options):
    return "\n".join(faults(noting, read, content, **options))


def near(lat, lon):
    return pytest.approx((lat, lon), abs=2e-5)


def place_of(content, **options):
    (site,) = sites_of(content, **options).values()
    return site.lat, site.lon


PIECES = [*b'",;\n<>[]{}:-.0\x00\xff', b"1e999", b"null", b"[]", b"{}", b"99999999999", b"\\ud800", b"true"]


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, piece = rng.randrange(len(data)), rng.choice(PIECES)
        data = (
            data[:at] + (bytes([piece]) if isinstance(piece, int) else piece) + data[at + rng.randint(0, 4) :]
        )
    return data
