"""What the nodes hand to each other on their hidden topics, and its encoding.

A parcel holds the stages' own dataclasses, so the nodes see exactly what the offline pipeline sees.
"""

import dataclasses
import json
import sys
from functools import cache
from typing import Any

import msgpack
import numpy as np

# The hidden topics of one person, in the order of the chain.
PLAYED, RAW, SAMPLES, DETECTIONS, NAVIGATION, GAIT, FREEZING, STATES, ACKS = (
    "_played",
    "_raw",
    "_samples",
    "_detections",
    "_navigation",
    "_gait",
    "_freezing",
    "_states",
    "_acks",
)


@dataclasses.dataclass(frozen=True, slots=True)
class Parcel:
    """Each node answers one parcel with one parcel of the same tick, which makes the tick a receipt."""

    tick: int
    items: tuple[tuple[str, Any], ...]  # (whose, what): "left" and an ImuBatch, say


def encode(parcel: Parcel) -> bytes:
    return msgpack.packb((parcel.tick, parcel.items), default=_plain)


def decode(data: Any) -> Parcel:
    return Parcel(*msgpack.unpackb(data, object_hook=_restored, use_list=False))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"@array": (_dtype_text(value.dtype), value.shape, value.tobytes())}
    if isinstance(value, np.generic):
        return value.item()
    module, name, fields = _class_layout(value.__class__)
    return {"@class": (module, name, [getattr(value, field) for field in fields])}


def _restored(plain: dict[str, Any]) -> Any:
    if array := plain.get("@array"):
        # The copy is writable and aligned, as the kernels' signatures need.
        return np.ndarray(array[1], _dtype_from(array[0]), bytearray(array[2]))
    if instance := plain.get("@class"):
        return _class_named(instance[0], instance[1])(*instance[2])
    return plain


@cache
def _class_layout(kind: type) -> tuple[str, str, tuple[str, ...]]:
    return kind.__module__, kind.__name__, tuple(field.name for field in dataclasses.fields(kind))


@cache
def _class_named(module: str, name: str) -> Any:
    """Only the project's own dataclasses can be named, so a parcel cannot make a node run other code."""
    if module.startswith("fog_ros.core."):
        __import__(module)
    kind = getattr(sys.modules.get(module), name, None)
    if not (module.startswith("fog_ros.") and isinstance(kind, type) and dataclasses.is_dataclass(kind)):
        raise ValueError(f"a parcel names {module}.{name}; do all machines run the same release?")
    return kind


@cache
def _dtype_text(dtype: np.dtype) -> str:
    return json.dumps(np.lib.format.dtype_to_descr(dtype))


@cache
def _dtype_from(text: str) -> np.dtype:
    dtype = np.lib.format.descr_to_dtype(json.loads(text))
    if dtype.hasobject:
        raise ValueError("a parcel holds numbers only")
    return dtype
