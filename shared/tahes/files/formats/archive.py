"""Zip and gzip archives, unpacked only if they stay within the limits."""

import gzip
import io
import zipfile
import zlib

from tahes.files.allowance import ALLOWED, check_unpacked_marks, check_unpacked_size
from tahes.files.limits import ALWAYS_UNPACKED_BYTES, MAX_ARCHIVE_MEMBERS, MAX_FILE_BYTES, MAX_PACKING_RATIO
from tahes.files.source import Source, refusal

GZIP_SIGNATURE = b"\x1f\x8b\x08"
_DAMAGED = "the file is damaged or cut short"
_MEMBER_SIGNATURE = b"PK\x01\x02"


def is_archive(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04")


def unpack(source: Source) -> dict[str, bytes]:
    """Every member, by its name."""
    if source.data.count(_MEMBER_SIGNATURE) > MAX_ARCHIVE_MEMBERS:
        raise refusal(source.name, f"an archive can hold at most {MAX_ARCHIVE_MEMBERS:,} files")
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            members = archive.infolist()
            cause, size = _problem(members, len(source.data)), sum(member.file_size for member in members)
            is_read = cause is None and size <= ALLOWED.get().size
            unpacked = {member.filename: _read(archive, member) for member in members if is_read}
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OverflowError, ValueError):
        cause = _DAMAGED
    if cause:
        raise refusal(source.name, cause)
    check_unpacked_size(source.name, size)
    check_unpacked_marks(source.name, *unpacked.values())
    return unpacked


def gunzip(source: Source) -> Source:
    most_bytes = min(MAX_FILE_BYTES, max(ALWAYS_UNPACKED_BYTES, len(source.data) * MAX_PACKING_RATIO))
    try:
        with gzip.open(io.BytesIO(source.data)) as file:
            data = file.read(min(most_bytes, ALLOWED.get().size) + 1)
    except (OSError, zlib.error, EOFError):
        raise refusal(source.name, _DAMAGED) from None
    if cause := _size_problem(len(data), len(source.data)):
        raise refusal(source.name, cause)
    check_unpacked_size(source.name, len(data))
    check_unpacked_marks(source.name, data)
    return Source(source.name, data)


def _size_problem(unpacked_bytes: int, packed_bytes: int) -> str | None:
    if unpacked_bytes > MAX_FILE_BYTES:
        return f"an archive can unpack to at most {MAX_FILE_BYTES // 2**20} MiB"
    if unpacked_bytes > max(ALWAYS_UNPACKED_BYTES, packed_bytes * MAX_PACKING_RATIO):
        return f"an archive can unpack to at most {MAX_PACKING_RATIO} times its size"
    return None


def _problem(members: list[zipfile.ZipInfo], packed_bytes: int) -> str | None:
    if cause := _size_problem(sum(member.file_size for member in members), packed_bytes):
        return cause
    if any(member.flag_bits & 1 for member in members):
        return "the file is protected by a password; save it without one"
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        return "the archive uses a method other than deflate"
    if len({member.filename.lower() for member in members}) < len(members):
        return "the archive holds two files of the same name"
    return None


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        # With no size, `read` would unpack everything before it noticed a false one.
        return file.read(member.file_size + 1)
