"""A backup: gzipped JSON lines, a heading and then one line for each key in Redis.

Bytes are written as the Latin-1 text of the same numbers. Nothing in it depends on the server's make or
version, so a backup of the embedded server can be restored to any Redis.
"""

import gzip
import io
import zlib
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

import orjson
from pydantic import AfterValidator, AwareDatetime, BaseModel, Field, StrictStr, TypeAdapter

from tahes_cli.output.terminal import BAD_INPUT, CommandError
from tahes_platform.keys.keyring import KeyName
from tahes_platform.store.base import names
from tahes_platform.store.health.fitness import FORMAT
from tahes_platform.store.upkeep.copying import Record, RedisType

_LONGEST_HEADING = 2**20
_Bytes = Annotated[StrictStr, AfterValidator(lambda text: text.encode("latin-1"))]
_LINE: TypeAdapter[Any] = TypeAdapter(
    tuple[
        _Bytes,
        RedisType,
        Annotated[list[_Bytes] | list[tuple[_Bytes, list[_Bytes]]], Field(min_length=1)],
        int | None,
        _Bytes | None,
    ]
)


class Heading(BaseModel):
    file: Literal["tahes-backup"] = "tahes-backup"
    format: int = FORMAT
    taken_at: AwareDatetime
    record_count: int
    # The ids of the keys that the deployment had. The keys themselves are never in a backup.
    key_ids: dict[KeyName, list[str]]


def pack(heading: Heading, records: Sequence[Record]) -> bytes:
    packed = io.BytesIO()
    with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=3) as file:
        file.write(heading.model_dump_json().encode() + b"\n")
        for record in records:
            file.write(orjson.dumps(list(record), default=lambda part: part.decode("latin-1")) + b"\n")
    return packed.getvalue()


class Backup:
    """Checked from end to end when it is made, so that a restore never starts on a damaged one."""

    def __init__(self, name: str, packed: bytes) -> None:
        self._packed = packed
        try:
            with gzip.open(io.BytesIO(packed)) as file:
                first = orjson.loads(file.readline(_LONGEST_HEADING))
            is_newer = first["format"] > FORMAT
            is_ours = first["file"] == "tahes-backup"
        except (OSError, EOFError, zlib.error, ValueError, TypeError, KeyError):
            is_ours = False
        if not is_ours:
            raise CommandError(f"{name} is not a file that `tahes backup` wrote.", BAD_INPUT)
        if is_newer:
            raise CommandError(
                f"{name} is in format {first['format']}, and this release of TAHES reads up to format "
                f"{FORMAT}. Upgrade TAHES.",
                BAD_INPUT,
            )
        try:
            self.heading = Heading.model_validate(first)
            is_whole = sum(map(_is_sound, self.records())) == self.heading.record_count
        except (OSError, EOFError, zlib.error, ValueError):
            is_whole = False
        if not is_whole:
            raise CommandError(f"{name} is damaged or cut short. Nothing was changed.", BAD_INPUT)

    def records(self) -> Iterator[Record]:
        with gzip.open(io.BytesIO(self._packed)) as file:
            file.readline()
            for line in file:
                yield Record(*_LINE.validate_json(line))


def _is_sound(record: Record) -> bool:
    has_pairs = record.kind in ("hash", "zset")
    if (
        not record.key.startswith(names.PREFIX.encode())
        or (record.kind == "stream") != isinstance(record.items[0], tuple)
        or (has_pairs and len(record.items) % 2)
    ):
        raise ValueError
    return True
