# SPDX-License-Identifier: GPL-3.0-or-later
"""What stock blocks do to a stream, and signals on which that is hard to tell."""

import numpy as np

from gnuradio import blocks

from .flow import Output, tag
from .signals import noise

COUNT = 40_000
STEPS = np.arange(COUNT)
SIGNALS = {
    "noise": noise(COUNT),
    "silences": noise(COUNT) * (STEPS % 9000 > 5000),
    "level": np.full(COUNT, 0.25),
    "period": 0.9 * np.sin(2 * np.pi * (STEPS % 48) / 48),
    "square": np.where(STEPS % 64 < 32, 0.5, -0.5),
}


def vectors(length, size=4):
    return [blocks.stream_to_vector(size, length), blocks.vector_to_stream(size, length)]


def packets(length, count):
    return [tag(length * k, "len", length) for k in range(count)]


def lose(stream, start, count):
    kept = [each for each in stream.tags if not start <= each.offset < start + count]
    tags = [tag(t.offset - count * (t.offset >= start), str(t.key), t.value) for t in kept]
    return Output(np.delete(stream.items, np.s_[start : start + count]), tags)


def wrong(out, samples):
    errors = np.abs(out.items - samples[: len(out.items)])
    return np.flatnonzero(
        ~(errors <= 1e-4)[:-30] & ~out.unreliable()[:-30] & (np.arange(len(errors) - 30) > 30)
    )
