"""The WIN format: blocks of one second, each with its channels' samples as differences."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from datetime import datetime, timezone

import numpy as np

from ..progress import SILENT, Progress

_HEADER_BYTES = 10
_CHANNEL = struct.Struct(">HHi")  # number; width and rate; first sample


def win_second(data: bytes, at: int) -> tuple[int, float] | None:
    """The size and time (since 1970) of the block that starts here."""
    header = data[at : at + _HEADER_BYTES]
    try:
        size, when = struct.unpack(">I", header[:4])[0], header[4:].hex()
        time = datetime.strptime(when, "%y%m%d%H%M%S").replace(tzinfo=timezone.utc)
    except (struct.error, ValueError):
        return None
    return (size, time.timestamp()) if _HEADER_BYTES < size <= len(data) - at else None


def win_runs(data: bytes, progress: Progress = SILENT) -> list[tuple[str, float, int, np.ndarray]]:
    """Channel, start, rate and samples of each unbroken run. Raises ValueError if damaged."""
    runs: list[tuple[str, float, list[np.ndarray]]] = []
    latest: dict[str, tuple[float, list[np.ndarray]]] = {}
    at = 0
    while block := win_second(data, at):
        progress.check()
        size, time_s = block
        for channel, samples in _channels(data[at + _HEADER_BYTES : at + size]):
            start_s, seconds = latest.get(channel, (0.0, []))
            if not seconds or start_s + len(seconds) != time_s or len(seconds[0]) != len(samples):
                seconds = []
                latest[channel] = time_s, seconds
                runs.append((channel, time_s, seconds))
            seconds.append(samples)
        at += size
    if data[at:].strip(b"\0"):
        raise ValueError("a broken block")
    return [(name, start_s, len(each[0]), np.concatenate(each)) for name, start_s, each in runs]


def _channels(block: bytes) -> Iterator[tuple[str, np.ndarray]]:
    at = 0
    while at + _CHANNEL.size <= len(block):
        number, form, first = _CHANNEL.unpack_from(block, at)
        width, rate = divmod(form, 1 << 12)
        if width > 4 or not rate:
            raise ValueError("an unknown form of sample")
        start = at + _CHANNEL.size
        at = start + ((rate - 1) * width if width else rate // 2)
        samples = np.empty(rate, np.int32)
        samples[0], samples[1:] = first, _differences(block[start:at], width)[: rate - 1]
        yield f"{number:04x}", samples.cumsum(dtype=np.int32)
    if at != len(block):
        raise ValueError("a broken channel")


def _differences(packed: bytes, width: int) -> np.ndarray:
    """Signed and big-endian, of `width` bytes each; a width of 0 is half a byte."""
    if width == 0:
        pairs = np.frombuffer(packed, np.int8)
        return np.column_stack([pairs >> 4, (pairs << 4) >> 4]).ravel()
    if width == 3:
        padded = np.zeros((len(packed) // 3, 4), np.uint8)
        padded[:, :3] = np.frombuffer(packed, np.uint8).reshape(-1, 3)
        return padded.view(">i4").ravel() >> 8
    return np.frombuffer(packed, f">i{width}")
