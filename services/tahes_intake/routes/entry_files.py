"""Reads a participant's file of bids, asks or packages for the console. Nothing is stored or entered.

These private routes are the intake's because only the intake may see an amount.
"""

from typing import Any

from pydantic import Field
from starlette.responses import Response

from tahes.files import ReadOptions, Source, read_asks, read_bids, read_packages, write_csv
from tahes.market.money import Currency
from tahes.proof.kinds import KINDS, KindName
from tahes_intake.routes.entry_changes import scope_of
from tahes_intake.venues import Venue, Venues
from tahes_platform.http.calls import ParticipantCall
from tahes_platform.http.routes import guarded_router, large_body
from tahes_platform.http.uploads import Upload, UploadReply, read_upload

router = guarded_router("Console")

_OF_ROUND, _STANDING = "/v1/console/rounds/{round}/files/", "/v1/console/regions/{region}/files/"


class BidFile(UploadReply):
    sites: dict[str, dict[str, str]] = Field(repr=False)


class AskFile(UploadReply):
    channels: dict[str, str] = Field(repr=False)


class PackageFile(UploadReply):
    packages: list[dict[str, Any]] = Field(repr=False)
    budget: str | None = Field(repr=False)


@router.post(_OF_ROUND + "bids", include_in_schema=False)
@router.post(_STANDING + "bids", include_in_schema=False)
@large_body
async def read_bid_file(call: ParticipantCall, upload: Upload) -> Response:
    venue = await call.service.part(Venues).get(scope_of(call))
    # With only its own sites known, a message cannot hint at anybody else's.
    known = {"sites": await _own(call, venue, "bid"), "channels": list(venue.sellers)}
    return await read_upload(call, upload, _bids_in, money=venue.money, **known)


def _bids_in(source: Source, options: ReadOptions, money: Currency, **known: list[str]) -> BidFile:
    bids = read_bids(source, options, currency=money.code, **known)
    return BidFile(
        sites={site: {id_: money.text(bid) for id_, bid in row.items()} for site, row in bids.items()}
    )


@router.post(_OF_ROUND + "asks", include_in_schema=False)
@router.post(_STANDING + "asks", include_in_schema=False)
@large_body
async def read_ask_file(call: ParticipantCall, upload: Upload) -> Response:
    venue = await call.service.part(Venues).get(scope_of(call))
    return await read_upload(call, upload, _asks_in, money=venue.money, own=await _own(call, venue, "ask"))


def _asks_in(source: Source, options: ReadOptions, money: Currency, own: list[str]) -> AskFile:
    asks = read_asks(source, options, currency=money.code, channels=own)
    return AskFile(channels={id_: money.text(ask) for id_, ask in asks.items()})


@router.post(_OF_ROUND + "packages", include_in_schema=False)
@router.post(_STANDING + "packages", include_in_schema=False)
@large_body
async def read_package_file(call: ParticipantCall, upload: Upload) -> Response:
    venue = await call.service.part(Venues).get(scope_of(call))
    own = await call.store.catalogs.find(venue.catalog, "sites", await _own(call, venue, "bid"))
    known = {
        "sites": {id_: site.get("network") for id_, site in own.items()},
        "channels": list(venue.sellers),
    }
    return await read_upload(call, upload, _packages_in, money=venue.money, buyer=call.participant, **known)


def _packages_in(source: Source, options: ReadOptions, money: Currency, **known: Any) -> PackageFile:
    packages, budget = read_packages(source, options, currency=money.code, **known)
    return PackageFile(**KINDS["packages"].spelled({"packages": packages, "budget": budget}, money.text))


@router.get(_OF_ROUND + "packages", include_in_schema=False)
@router.get(_STANDING + "packages", include_in_schema=False)
async def get_empty_package_file(call: ParticipantCall) -> Response:
    """A first row names all of the caller's sites, to show how they are written."""
    sites = await _own(call, await call.service.part(Venues).get(scope_of(call)), "bid")
    header = ["id", "sites", "bandwidth_mhz", "amount", "channels", "budget"]
    return Response(write_csv(header, [["first", "; ".join(sites), *[None] * 4]]), media_type="text/csv")


@router.get(_OF_ROUND + "bids", include_in_schema=False)
@router.get(_STANDING + "bids", include_in_schema=False)
async def get_empty_bid_file(call: ParticipantCall) -> Response:
    venue = await call.service.part(Venues).get(scope_of(call))
    return _empty_table(["site", "*", *sorted(venue.sellers)], await _own(call, venue, "bid"))


@router.get(_OF_ROUND + "asks", include_in_schema=False)
@router.get(_STANDING + "asks", include_in_schema=False)
async def get_empty_ask_file(call: ParticipantCall) -> Response:
    venue = await call.service.part(Venues).get(scope_of(call))
    return _empty_table(["id", "ask"], await _own(call, venue, "ask"))


def _empty_table(header: list[str], ids: list[str]) -> Response:
    blanks = [None] * (len(header) - 1)
    return Response(write_csv(header, ([id_, *blanks] for id_ in ids)), media_type="text/csv")


async def _own(call: ParticipantCall, venue: Venue, kind: KindName) -> list[str]:
    return await call.service.part(Venues).owned(venue, kind, call.participant)
