"""Reads a participant's file of bids or asks for the console. Nothing is stored, and nothing is entered.

These private routes are the intake's because only the intake may see an amount.
"""

from pydantic import Field
from starlette.responses import Response

from tahes.files import ReadOptions, Source, read_asks, read_bids, write_csv
from tahes.proof.commitments import Kind
from tahes_api.models.base import Reply
from tahes_intake.routes.entry_changes import scope_of
from tahes_intake.venues import Venue, Venues
from tahes_platform.http.calls import ParticipantCall
from tahes_platform.http.problems import RefusalError
from tahes_platform.http.routes import guarded_router, large_body
from tahes_platform.http.uploads import Upload, read_upload

router = guarded_router("Console")

_OF_ROUND, _STANDING = "/v1/console/rounds/{round}/files/", "/v1/console/regions/{region}/files/"
# Reading takes time from everybody's bids. This is ample for the largest batch.
_MAX_BYTES = 16 * 2**20


class BidFile(Reply):
    sites: dict[str, dict[str, str]] = Field(repr=False)
    warnings: list[str]


class AskFile(Reply):
    channels: dict[str, str] = Field(repr=False)
    warnings: list[str]


@router.post(_OF_ROUND + "bids", include_in_schema=False)
@router.post(_STANDING + "bids", include_in_schema=False)
@large_body
async def read_bid_file(call: ParticipantCall, response: Response, upload: Upload) -> BidFile:
    venue = await _venue(call, response)
    # With only its own sites known, a message cannot hint at anybody else's.
    own = await _own(call, venue, "bid")

    def read(source: Source, options: ReadOptions) -> dict[str, dict[str, str]]:
        bids = read_bids(source, options, currency=venue.money.code, channels=venue.sellers, sites=own)
        return {site: {id_: venue.money.text(bid) for id_, bid in row.items()} for site, row in bids.items()}

    found, warnings = await read_upload(call, upload, read)
    return BidFile(sites=found, warnings=warnings)


@router.post(_OF_ROUND + "asks", include_in_schema=False)
@router.post(_STANDING + "asks", include_in_schema=False)
@large_body
async def read_ask_file(call: ParticipantCall, response: Response, upload: Upload) -> AskFile:
    venue = await _venue(call, response)
    own = await _own(call, venue, "ask")

    def read(source: Source, options: ReadOptions) -> dict[str, str]:
        asks = read_asks(source, options, currency=venue.money.code, channels=own)
        return {id_: venue.money.text(ask) for id_, ask in asks.items()}

    found, warnings = await read_upload(call, upload, read)
    return AskFile(channels=found, warnings=warnings)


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


async def _own(call: ParticipantCall, venue: Venue, kind: Kind) -> list[str]:
    return await call.service.part(Venues).owned(venue, kind, call.participant)


async def _venue(call: ParticipantCall, response: Response) -> Venue:
    if len(await call.body()) > _MAX_BYTES:
        raise RefusalError(413, "too_large", f"This file can be at most {_MAX_BYTES // 2**20} MiB.")
    response.headers["Cache-Control"] = "no-store"
    return await call.service.part(Venues).get(scope_of(call))
