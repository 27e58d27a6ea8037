"""The fields of each table, and the headers that they go by."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from tahes.errors import InputError
from tahes.files.limits import MAX_SITE_ROWS
from tahes.files.source import refusal
from tahes.files.tables import words as w
from tahes.files.tables.units import (
    COUNT,
    DBM,
    DECIBELS,
    DEGREES,
    GAIN,
    GRID_UNITS,
    MEGAHERTZ,
    METRES,
    MINUTES,
    RADIUS,
    SECONDS,
    Units,
    currencies_of,
    key_of,
)
from tahes.files.tables.words import Phrase, some
from tahes.limits import MAX_CHANNELS, MAX_EXCLUSIONS, MAX_PACKAGES, MAX_SITES


@dataclass(frozen=True, eq=False)
class Field:
    """One thing that a table can give, and the headers that it goes by.

    `headers` lists names in groups, as in `site id > name, label`: a match in an earlier group wins.
    `phrases` match by words, and rank after all of those. A spare column whose header has one of the
    `hints` gets a warning. A field that `is_extra` takes its first match, and no warning of a misspelling.
    One that `is_by_request` is read only through `--column`. `subjects` are the words by which a side
    column or a title refers to it, as `Power unit` does.
    """

    name: str
    headers: str = ""
    is_required: bool = False
    is_money: bool = False
    units: Units | None = None
    hemispheres: str | None = None
    hints: tuple[str, ...] = ()
    phrases: tuple[Phrase, ...] = ()
    subjects: frozenset[str] = frozenset()
    is_extra: bool = False
    is_by_request: bool = False
    takes_the_greatest: bool = False

    @cached_property
    def rank_of_key(self) -> dict[str, int]:
        groups = enumerate(self.headers.split(" > "), 1)
        ranks = {key_of(name): rank for rank, group in groups for name in group.split(",") if name}
        return ranks | {key_of(self.name): 0}

    @property
    def is_text(self) -> bool:
        return self.units is None and not self.is_money

    def is_same_unit(self, one: str, other: str) -> bool:
        """`ft` and `feet` are. An empty text stands for the field's own unit."""
        units = self.units or {}
        return len({units[unit](Decimal(7)) if unit in units else 7 for unit in (one, other)}) == 1

    def has_unit(self, unit: str) -> bool:
        return bool(currencies_of(unit)) if self.is_money else unit in (self.units or ())


@dataclass(frozen=True, eq=False)
class Schema:
    """The first field names the row. Several rows may describe one item, so `max_rows` can be the greater."""

    name: str
    fields: tuple[Field, ...]
    max_items: int | None = None
    max_rows: int | None = None

    def too_many(self, name: str) -> InputError:
        rows = f", in at most {self.max_rows:,} rows" if self.max_rows != self.max_items else ""
        return refusal(name, f"a market can have at most {self.max_items:,} {self.name}{rows}")

    def __getitem__(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)


_CURRENCY = Field("currency")
_BID = Field("bid", "bids, bid amount, bid price", is_money=True)
_OF_ANOTHER = w.RECEIVER | w.UNIT | w.KIND

# `position_columns` finds these under other names.
POSITION = (
    Field(
        "lat", "latitude, installationParam.latitude", units=DEGREES, hemispheres="NS", hints=(*w.LATITUDE,)
    ),
    Field("lon", "longitude, long, lng, installationParam.longitude", units=DEGREES, hemispheres="EW"),
    *(
        field
        for axis in ("lat", "lon")
        for field in (
            Field(f"{axis}_min", units=MINUTES, hemispheres="+-", is_extra=True, is_by_request=True),
            Field(f"{axis}_sec", units=SECONDS, hemispheres="+-", is_extra=True, is_by_request=True),
            Field(f"{axis}_side", is_extra=True, is_by_request=True),
        )
    ),
    Field("easting", units=GRID_UNITS, is_extra=True, is_by_request=True),
    Field("northing", units=GRID_UNITS, is_extra=True, is_by_request=True),
    Field(
        "position",
        "wkt, the geom, geom, geometry > coordinates, coords, lat lon, lat long, lon lat > "
        "ngr, grid reference, grid ref > location",
        is_extra=True,
    ),
    Field(
        "datum",
        "crs, srs, srid, epsg, epsg code, coordinate system, spatial reference, horizontal datum, "
        "coord sys, geodetic datum, coordinate datum, coord datum, map datum, datum code, nad",
        is_extra=True,
    ),
    Field("utm_zone", "mga zone, grid zone > zone > projection", is_extra=True),
)
_OF_A_PLACE = w.TRANSMITTER | some("code abbr abbrev name iso location loc fac facility or territory")
_REGION = (
    Field(
        "country",
        "cntry, ctry, iso2, iso3",
        phrases=(Phrase((some("country"),), _OF_A_PLACE),),
        is_extra=True,
    ),
    Field("state", "st", phrases=(Phrase((some("state province prov"),), _OF_A_PLACE),), is_extra=True),
)
_POWER = some("antenna ant maximum total radiated output horiz vert horizontal vertical capability value")
_NOT_POWER = _OF_ANOTHER | frozenset(MEGAHERTZ) | some("min minimum density psd per limit")
_NOT_HEIGHT = _OF_ANOTHER | some(
    "structure struct tower mast building roof support haat aat terrain average elevation elev size tip"
)
_HEIGHT = w.ANTENNA | w.TRANSMITTER | w.HEIGHT | some("of center centre overall to horiz vert value")
_ANGLE = w.ANTENNA | w.TRANSMITTER | some("installation param angle true main sector horiz horizontal hor")

SITES = Schema(
    "sites",
    (
        Field(
            "id",
            "site id > site, cbsdSerialNumber > object id > feature id > site name > name > "
            "site code > site number, site no > site ref > station id > facility id, fac id > "
            "fcc facility id > "
            "call sign, fac callsign > licence number, license number, licence no, license no > "
            "registration number, asr number > tower id, tower number > cbsd id > location id > cell id > "
            "station code, station number, station no > call > serial number > "
            "licence id, license id > station > station name > fid > tower ref, mast id, mast ref",
            is_required=True,
            hints=("id", "callsign", "code", "number", "no", "ref"),
        ),
        Field(
            "buyer",
            "buyer id > bidder, buyer name > operator, owner, provider > userId > licensee, licencee > "
            "licensee name, licencee name > licensee company, licencee company > "
            "licence holder, license holder > licence holder name, license holder name > lic name > "
            "operator name > owner name > site owner, tower owner > entity name > "
            "carrier > company, company name > organisation, organization > client name > "
            "opérateur, operateur, operador, operatore, betreiber, titulaire, exploitant",
            is_required=True,
            hints=("licensee", "licencee", "operator", "owner", "holder", "client", "entity", "net", "mnc"),
        ),
        Field("first_name", "licencee first name, licensee first name", is_extra=True),
        Field("surname", "licencee surname, licensee surname, last name", is_extra=True),
        *POSITION,
        Field(
            "eirp_dbm",
            "eirp, installationParam.eirpCapability > max eirp > eirpCapability",
            units=DBM,
            phrases=tuple(
                Phrase((name,), _POWER | w.TRANSMITTER | w.POWER | w.EIRP, _NOT_POWER)
                for name in (w.EIRP, w.ERP)
            ),
            subjects=w.POWER | w.EIRP | w.ERP,
            takes_the_greatest=True,
        ),
        Field("gain_dbi", units=GAIN, is_extra=True, is_by_request=True),
        Field(
            "height_m",
            "antenna height, height agl, installationParam.height > height > height value",
            units=METRES,
            phrases=(
                Phrase((w.ANTENNA, w.ABOVE_GROUND), _HEIGHT, _NOT_HEIGHT),
                Phrase((w.ANTENNA | some("tx transmitter"), w.HEIGHT), _HEIGHT, _NOT_HEIGHT),
                Phrase((w.ABOVE_GROUND | some("centerline centreline"),), _HEIGHT, _NOT_HEIGHT),
            ),
            subjects=w.HEIGHT | w.ANTENNA,
            takes_the_greatest=True,
        ),
        Field("channels", "available channels, allowed channels"),
        Field("name", "site name", is_extra=True),
        Field("network", is_extra=True, is_by_request=True, hints=("network",)),
        Field("max_channels", units=COUNT, is_extra=True),
        Field(
            "azimuth_deg",
            "azimuth",
            units=DEGREES,
            phrases=(Phrase((some("azimuth azimut azim azi az bearing"),), _ANGLE, _OF_ANOTHER),),
            is_extra=True,
        ),
        Field(
            "beamwidth_deg",
            "beamwidth",
            units=DEGREES,
            phrases=(
                Phrase((some("beamwidth hpbw hbw"),), _ANGLE, _OF_ANOTHER | some("v vert vertical el")),
            ),
            is_extra=True,
        ),
        Field(
            "front_to_back_db",
            "front to back, front to back ratio, fb ratio, f/b",
            units=DECIBELS,
            is_extra=True,
        ),
        Field("building_loss_db", units=DECIBELS, is_extra=True, is_by_request=True),
        Field(
            "indoor",
            "indoors, is indoor, indoorDeployment, installationParam.indoorDeployment, indoor outdoor",
            is_extra=True,
        ),
        Field("eirp_bandwidth_mhz", units=MEGAHERTZ, is_extra=True, is_by_request=True),
        Field(
            "role",
            "tx rx, rx tx, t/r, station type, device type, antenna type code, station function, "
            "location class code, station class, function",
            phrases=(Phrase((some("tx"), some("rx")), some("ind indicator flag code mode type")),),
            is_extra=True,
        ),
        *_REGION,
        _BID,
        _CURRENCY,
    ),
    MAX_SITES,
    MAX_SITE_ROWS,
)

_FREQUENCY = w.FREQUENCY | w.TRANSMITTER | some("channel band edge assigned")
_IN_HERTZ = w.FREQUENCY | frozenset(MEGAHERTZ)
_WIDTH = some("bandwidth bw width")
_RANGE = some("range ranges band bands")
_BAND = (
    Field(
        "frequency_mhz",
        "centre frequency, center frequency, centre freq, center freq > frequency, freq > centre, center",
        units=MEGAHERTZ,
        phrases=(
            Phrase(
                (w.FREQUENCY,),
                _FREQUENCY | some("centre center carrier"),
                _OF_ANOTHER | w.LOW | w.HIGH | _WIDTH | _RANGE | some("offset spacing step tolerance"),
            ),
        ),
        subjects=w.FREQUENCY,
    ),
    Field(
        "bandwidth_mhz",
        "bandwidth, bw > width",
        units=MEGAHERTZ,
        phrases=(Phrase((_WIDTH,), _FREQUENCY, _OF_ANOTHER | some("guard")),),
        subjects=_WIDTH,
    ),
    Field(
        "low_mhz",
        "low frequency, lower frequency, start frequency > low, lower",
        units=MEGAHERTZ,
        phrases=(Phrase((w.LOW, _IN_HERTZ), _FREQUENCY | _RANGE, _OF_ANOTHER | _WIDTH | w.HIGH),),
        subjects=w.FREQUENCY,
    ),
    Field(
        "high_mhz",
        "high frequency, upper frequency, end frequency, stop frequency > high, upper",
        units=MEGAHERTZ,
        phrases=(Phrase((w.HIGH, _IN_HERTZ), _FREQUENCY | _RANGE, _OF_ANOTHER | _WIDTH | w.LOW),),
        subjects=w.FREQUENCY,
    ),
    Field(
        "frequency_range_mhz",
        "frequency range, freq range, freqRangeMhz",
        phrases=(Phrase((some("range ranges"), w.FREQUENCY), frozenset(MEGAHERTZ), w.LOW | w.HIGH),),
    ),
)
CHANNELS = Schema(
    "channels",
    (
        Field(
            "id",
            "channel id > channel > channel name > name > channel number, channel no > block, lot",
            is_required=True,
            hints=("id", "channel"),
        ),
        Field(
            "seller",
            "seller id > seller name > owner, licensee, holder > licencee > licensee name > licence holder",
            is_required=True,
            hints=("licensee", "licencee", "operator", "owner", "holder"),
        ),
        Field(
            "ask",
            "ask price, asking price > reserve, reserve price > minimum price, min price",
            is_money=True,
        ),
        Field("guide_price", is_money=True),
        *_BAND,
        Field("range_m", "range", units=METRES, subjects=some("range distance")),
        Field("conflict_graph"),
        Field("coverage"),
        # Older files may hold such columns with another meaning, so each is read only if it is asked for.
        Field("area", is_extra=True, is_by_request=True, hints=("county",)),
        Field("licence", is_extra=True, is_by_request=True),
        Field("available_from", is_extra=True, is_by_request=True),
        Field("available_until", is_extra=True, is_by_request=True),
        Field("posted_price", is_money=True, is_extra=True, is_by_request=True),
        _CURRENCY,
    ),
    MAX_CHANNELS,
    MAX_CHANNELS,
)
# Beside a file of boundaries, `area` is read unasked. A code or a state says which of two namesakes is meant.
CHANNELS_WITH_AREAS = replace(
    CHANNELS,
    fields=(
        *(field for field in CHANNELS.fields if field.name != "area"),
        Field(
            "area",
            "area name, licence area, license area > county, county name > market area, market name > market",
        ),
        Field(
            "area_code",
            "geoid, fips, fips code, county fips, county code, area id, market code",
            is_extra=True,
        ),
        _REGION[1],
    ),
)
_OF_A_ZONE = some("zone protection exclusion coordination buffer")
ZONES = Schema(
    "zones",
    (
        Field(
            "name",
            "zone name > site name > title > site, station, location name > call sign > id",
            is_extra=True,
        ),
        *POSITION,
        *_REGION,
        Field(
            "radius_m",
            "radius",
            units=RADIUS,
            hints=("distance", "buffer", "range"),
            phrases=(
                Phrase((some("radius"),), _OF_A_ZONE, _OF_ANOTHER),
                Phrase((some("distance"), _OF_A_ZONE), never=_OF_ANOTHER),
            ),
            subjects=some("radius radii distance"),
        ),
        *_BAND,
    ),
    MAX_EXCLUSIONS,
    MAX_EXCLUSIONS,
)
BIDS = Schema(
    "bids",
    (
        Field("site", "site id > id > object id > site name > name, row labels", is_required=True),
        Field("channel", "channel id"),
        _BID,
        Field("amount", "price, offer, value", is_money=True),
        _CURRENCY,
    ),
)
PACKAGES = Schema(
    "packages",
    (
        Field(
            "id",
            "package id, package > package name, package no, package number > name > alternative, option",
        ),
        Field("buyer", "buyer id > bidder, buyer name > operator, owner, provider > company, licensee"),
        Field("sites", "site ids, site list > site, site id > towers, tower, locations, location, where"),
        Field("network", is_extra=True),
        Field(
            "bandwidth_mhz",
            "bandwidth, bw > width, block width, block size > mhz, mhz needed, mhz wanted, spectrum",
            is_required=True,
            units=MEGAHERTZ,
            hints=("mhz",),
            phrases=(Phrase((_WIDTH,), _FREQUENCY | some("block needed wanted required contiguous total")),),
            subjects=_WIDTH,
        ),
        Field(
            "amount",
            "bid, bid amount, package bid, total bid, max bid, maximum bid > "
            "price, max price, maximum price, total amount, total price, offer > value",
            is_required=True,
            is_money=True,
        ),
        Field("channels", "accepted channels, allowed channels, only channels, channel ids > channel"),
        Field("budget", "total budget, max budget, spending limit", is_money=True, hints=("budget",)),
        _CURRENCY,
    ),
    MAX_PACKAGES,
    50 * MAX_PACKAGES,  # A package may take a row for each site.
)
BUDGETS = Schema(
    "budgets",
    (
        PACKAGES["buyer"],
        Field(
            "budget",
            "total budget, max budget, spending limit > amount, limit",
            is_required=True,
            is_money=True,
        ),
        _CURRENCY,
    ),
    MAX_PACKAGES,
    MAX_PACKAGES,
)
BOUNDARIES = Schema("boundaries", (Field("area"),))
SCHEMAS = (SITES, CHANNELS, BIDS, ZONES, PACKAGES, BOUNDARIES)
