# SPDX-License-Identifier: GPL-3.0-or-later
"""Stretches of a stream, each a start and a stop."""

Spans = list[tuple[int, int]]
LISTED = 5


def add_span(spans: Spans, start: int, stop: int, most: int) -> None:
    """Once there are `most`, the last one grows, so that nothing goes unmarked."""
    if spans and (spans[-1][1] == start or len(spans) == most):
        start = spans.pop()[0]
    spans.append((start, stop))


def describe_spans(spans: Spans, rate: float) -> str:
    """What follows their count in a report."""
    texts = [f"{start / rate:.6g} to {stop / rate:.6g} s" for start, stop in spans[:LISTED]]
    more = [f"and {len(spans) - LISTED} more stretches"] * (len(spans) > LISTED)
    return "".join(f", {each}" for each in texts + more)
