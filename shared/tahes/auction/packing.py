"""Stage outputs as bytes, to pass between processes: a JSON heading, then raw arrays. Never pickle."""

import dataclasses
import json
import math
import struct
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tahes.auction.mechanism import Mechanism
from tahes.radio.layout import Closure, ConflictGraph, Layout

_FORMAT = 1
_PREFIX = struct.Struct("<II")  # The format, and the length of the heading.
_ALIGNMENT = 8

T = TypeVar("T")


def pack(stage_output: Any) -> bytes:
    """Pack a grouping or a matching."""
    names = [field.name for field in dataclasses.fields(stage_output)]
    return _write(names, [getattr(stage_output, name) for name in names])


def unpack_grouping(mechanism: Mechanism[T, Any], data: bytes) -> T:
    return _unpack(mechanism.grouping_type, data)


def unpack_matching(mechanism: Mechanism[Any, T], data: bytes) -> T:
    return _unpack(mechanism.matching_type, data)


def pack_layout(layout: Layout) -> bytes:
    facts = {
        "site_ids": layout.site_ids,
        "channel_ids": layout.channel_ids,
        "closures": [(closure.code, closure.reason) for closure in layout.closures],
        "buyer_of": layout.buyer_of.tolist(),
        "wants": layout.wants.tolist(),
    }
    closed_by = layout.closed_by.astype(np.min_scalar_type(len(layout.closures)))
    graphs = [array for graph in layout.graphs for array in (graph.starts, graph.ends, graph.rivals)]
    return _write(facts, [closed_by, *graphs])


def unpack_layout(data: bytes) -> Layout:
    facts, (closed_by, *graphs) = _read(data)
    return Layout(
        site_ids=tuple(facts["site_ids"]),
        channel_ids=tuple(facts["channel_ids"]),
        graphs=tuple(ConflictGraph(*graphs[n : n + 3]) for n in range(0, len(graphs), 3)),
        closed_by=closed_by.astype(np.int32),
        closures=tuple(Closure(code, reason) for code, reason in facts["closures"]),
        buyer_of=np.array(facts["buyer_of"], np.int32),
        wants=np.array(facts["wants"], np.int32),
    )


def _unpack(kind: type[T], data: bytes) -> T:
    names, arrays = _read(data)
    return kind(**dict(zip(names, arrays, strict=True)))


def _write(facts: Any, arrays: Sequence[NDArray[Any]]) -> bytes:
    """An array that is given several times is stored once, and is shared again when it is read."""
    slot_of = {key: slot for slot, key in enumerate(dict.fromkeys(map(id, arrays)))}
    stored = [np.ascontiguousarray(array) for array in {id(array): array for array in arrays}.values()]
    heading = json.dumps(
        {
            "facts": facts,
            "stored": [(array.dtype.str, array.shape) for array in stored],
            "slots": [slot_of[id(array)] for array in arrays],
        }
    ).encode()
    parts: list[Any] = [_PREFIX.pack(_FORMAT, len(heading)), heading, _padding(len(heading))]
    for array in stored:
        parts += [array.reshape(-1).data, _padding(array.nbytes)]
    return b"".join(parts)


def _read(data: bytes) -> tuple[Any, list[NDArray[Any]]]:
    """The arrays are read-only views of `data`."""
    format_, length = _PREFIX.unpack_from(data)
    if format_ != _FORMAT:
        raise ValueError(f"a stage's output is in format {format_}, and this version reads {_FORMAT}")
    heading = json.loads(data[_PREFIX.size : _PREFIX.size + length])
    offset = _PREFIX.size + length
    stored = []
    for dtype, shape in heading["stored"]:
        offset += len(_padding(offset))
        stored.append(np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape))
        offset += stored[-1].nbytes
    return heading["facts"], [stored[slot] for slot in heading["slots"]]


def _padding(length: int) -> bytes:
    return bytes(-length % _ALIGNMENT)
