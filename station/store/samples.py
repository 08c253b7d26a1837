"""The stored form of a trace's samples: whole microseconds and microvolts, as compressed differences.

A blob is a header (format 1, sample count), then a block for time and one for voltage. A block is its
first value, a byte width, a length, and zlib data: the zigzag-coded differences, lowest byte plane first.
"""

import struct
import zlib
from functools import lru_cache

import numpy as np

from analytics.arrays import Floats, Integers

_FORMAT = 1
_HEADER = struct.Struct("<BI")
_BLOCK = struct.Struct("<qBI")
_MICRO = 1e6
_NO_READING_UV = 2**31 - 1
"""Stands for an overload or a missing reading."""


def encode_samples(time_s: Floats, voltage_v: Floats) -> bytes:
    readable = np.abs(voltage_v) < _NO_READING_UV / _MICRO
    voltage_uv = np.where(readable, np.rint(np.where(readable, voltage_v, 0) * _MICRO), _NO_READING_UV)
    blocks = (_pack(values.astype(np.int64)) for values in (np.rint(time_s * _MICRO), voltage_uv))
    return _HEADER.pack(_FORMAT, time_s.size) + b"".join(blocks)


def decode_samples(blob: bytes) -> tuple[Floats, Floats]:
    """The times are read-only: traces that were sampled alike share one array."""
    _, count = _HEADER.unpack_from(blob)
    offset = _HEADER.size + _BLOCK.size + _BLOCK.unpack_from(blob, _HEADER.size)[2]
    voltage_uv = _unpack(blob[offset:], count)
    voltage_v = voltage_uv / _MICRO
    voltage_v[voltage_uv == _NO_READING_UV] = np.nan
    return _decode_times(blob[_HEADER.size : offset], count), voltage_v


@lru_cache(maxsize=32)
def _decode_times(block: bytes, count: int) -> Floats:
    time_s = _unpack(block, count) / _MICRO
    time_s.flags.writeable = False
    return time_s


def _pack(values: Integers) -> bytes:
    first = int(values[0]) if values.size else 0
    steps = np.diff(values, prepend=first)
    zigzag = ((steps << 1) ^ (steps >> 63)).astype("<u8")
    width = max(1, (int(zigzag.max(initial=0)).bit_length() + 7) // 8)
    data = zlib.compress(zigzag.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes())
    return _BLOCK.pack(first, width, len(data)) + data


def _unpack(block: bytes, count: int) -> Integers:
    first, width, length = _BLOCK.unpack_from(block)
    data = zlib.decompress(block[_BLOCK.size : _BLOCK.size + length], bufsize=width * count)
    planes = np.frombuffer(data, np.uint8).reshape(width, count)
    zigzag = planes[-1].astype(np.int32 if width < 4 else np.int64)
    for plane in planes[:-1][::-1]:
        zigzag <<= 8
        zigzag |= plane
    steps: Integers = ((zigzag >> 1) ^ -(zigzag & 1)).astype(np.int64)
    steps[:1] += first
    return steps.cumsum()
