"""Saved replies of spectrum databases: a CBRS SAS's spectrum inquiry, and a 6 GHz AFC's (version 1.4)."""

from collections.abc import Iterator
from datetime import datetime
from math import inf
from typing import Annotated, Any, ClassVar, Self

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic.alias_generators import to_camel

from tahes.errors import place_of, printable, problems_from
from tahes.files.formats.json_text import parse_json
from tahes.files.formats.text import decode
from tahes.files.problems import Problems
from tahes.files.source import Readable, ReadOptions, load, refusal
from tahes.market.fields import Location

_Number = Annotated[float, Field(strict=True, ge=-1e13, le=1e13)]
# In MHz: each operating class's width, and the frequency from which it counts; then its channels' indexes.
_OPERATING_CLASSES = {
    131: (20, 5950, range(1, 234, 4)),
    132: (40, 5950, range(3, 228, 8)),
    133: (80, 5950, range(7, 216, 16)),
    134: (160, 5950, range(15, 208, 32)),
    135: (80, 5950, range(7, 216, 16)),
    136: (20, 5925, range(2, 3)),
    137: (320, 5950, range(31, 192, 32)),
}
_MHZ_PER_INDEX = 5


class _Message(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, coerce_numbers_to_str=True, defer_build=True)


class _Edges(_Message):
    low_frequency: _Number
    high_frequency: _Number

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.low_frequency > self.high_frequency:
            raise ValueError("lowFrequency is above highFrequency")
        return self


class _Status(_Message):
    response_code: int
    words: str | None = Field(None, validation_alias=AliasChoices("responseMessage", "shortDescription"))


class Reply(_Message):
    """What a database told one device."""

    database: ClassVar[str]
    id: str | None = Field(None, validation_alias=AliasChoices("cbsdId", "requestId"))
    response: _Status
    availability_expire_time: datetime | None = None

    def failure(self) -> str | None:
        """The database's reason, if it refused the inquiry."""
        code, words = self.response.response_code, self.response.words
        return f"code {code}" + (f" ({printable(words)})" if words else "") if code else None

    def ranges(self) -> list[tuple[float, float, float]]:
        """Edges in MHz, and the limit there in dBm/MHz."""
        raise NotImplementedError

    def channels(self) -> dict[tuple[float, float], float]:
        """The limit in dBm on each channel that the reply speaks of, by its centre and width in MHz."""
        return {}


class _SasRange(_Message):
    frequency_range: _Edges
    max_eirp: _Number | None = None


class _SasReply(Reply):
    database = "SAS"
    available_channel: list[_SasRange] | None = None

    def ranges(self) -> list[tuple[float, float, float]]:
        return [
            (
                one.frequency_range.low_frequency / 1e6,
                one.frequency_range.high_frequency / 1e6,
                inf if one.max_eirp is None else one.max_eirp,
            )
            for one in self.available_channel or ()
        ]


class _AfcRange(_Message):
    frequency_range: _Edges
    max_psd: _Number


class _AfcChannels(_Message):
    global_operating_class: int
    channel_cfi: list[_Number]
    max_eirp: list[_Number]

    @model_validator(mode="after")
    def _pairs_up(self) -> Self:
        if len(self.channel_cfi) != len(self.max_eirp):
            raise ValueError("channelCfi and maxEirp differ in length")
        return self


class _AfcReply(Reply):
    database = "AFC"
    available_frequency_info: list[_AfcRange] | None = None
    available_channel_info: list[_AfcChannels] | None = None

    def ranges(self) -> list[tuple[float, float, float]]:
        return [
            (one.frequency_range.low_frequency, one.frequency_range.high_frequency, one.max_psd)
            for one in self.available_frequency_info or ()
        ]

    def channels(self) -> dict[tuple[float, float], float]:
        """A reply that lists an operating class has withheld each of its channels that it leaves out."""
        withheld: dict[tuple[float, float], float] = {}
        granted: dict[tuple[float, float], float] = {}
        for one in self.available_channel_info or ():
            if one.global_operating_class in _OPERATING_CLASSES:
                width, start, indexes = _OPERATING_CLASSES[one.global_operating_class]
                withheld |= {(start + _MHZ_PER_INDEX * index, width): -inf for index in indexes}
                for index, limit_dbm in zip(one.channel_cfi, one.max_eirp, strict=True):
                    band = (start + _MHZ_PER_INDEX * index, width)
                    granted[band] = min(limit_dbm, granted.get(band, inf))
        return withheld | granted


_ENVELOPES: dict[str, type[Reply]] = {
    "spectrumInquiryResponse": _SasReply,
    "availableSpectrumInquiryResponses": _AfcReply,
}
_EXPECTED = "expected the reply to a SAS's or an AFC's spectrum inquiry"


def read_replies(file: Readable, options: ReadOptions) -> list[Reply]:
    """The file holds one message, one reply out of its message, or a list of either."""
    source = load(file)
    replies = []
    with Problems() as problems:
        for location, kind, item in _items(
            source.name, parse_json(source.name, decode(source, options.encoding)), ()
        ):
            try:
                replies.append(kind.model_validate(item))
            except ValidationError as error:
                for problem in problems_from(
                    [{**one, "loc": (*location, *one["loc"])} for one in error.errors()]
                ):
                    problems.add(f"{source.name}, {problem.place}", problem.cause)
    return replies


def _items(name: str, value: Any, location: Location) -> Iterator[tuple[Location, type[Reply], Any]]:
    fields = value if isinstance(value, dict) else {}
    if isinstance(value, list):
        for index, item in enumerate(value):
            yield from _items(name, item, (*location, index))
    elif key := next((key for key in _ENVELOPES if key in fields), None):
        # PowerShell saves a list of one as the one alone.
        for index, item in enumerate(fields[key] if isinstance(fields[key], list) else [fields[key]]):
            yield (*location, key, index), _ENVELOPES[key], item
    elif "response" in fields:
        yield location, _AfcReply if "requestId" in fields else _SasReply, value
    else:
        raise refusal(f"{name}, {place_of(location)}" if location else name, _EXPECTED)
