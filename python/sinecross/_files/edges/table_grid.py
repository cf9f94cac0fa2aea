# SPDX-License-Identifier: GPL-3.0-or-later
"""How a table of text is written, whatever it holds: its delimiter and its header."""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from .cells import close_up, is_filler, split, unit_of

TIME_NAME = re.compile(r"time|tick|stamp|second|^t\b|^t_", re.IGNORECASE)
_UNIT = re.compile(r"(?:^|[\[(_/ ])\s*([munpf\u00b5\u03bc]?)s(?:ecs?)?\s*[\])]?$", re.IGNORECASE)
_UNIT_WORD = re.compile(r"(milli|micro|nano|pico|femto|)seconds?", re.IGNORECASE)

NumberedLines = list[tuple[int, str]]


@dataclass(frozen=True)
class Grid:
    lines: NumberedLines  # the file's first, with comments
    delimiter: str | None  # None: any white space

    @property
    def plain_lines(self) -> NumberedLines:
        return [(number, close_up(line)) for number, line in self.lines if not is_filler(line)]

    def cells(self) -> dict[int, list[str]]:
        """Of the plain lines, by line number."""
        return {
            number: [cell.strip() for cell in split(line, self.delimiter)]
            for number, line in self.plain_lines
        }

    def names_in(self, line: str) -> list[str]:
        # ngspice parts its rows by tabs, and its header by spaces.
        delimiter = None if self.delimiter == "\t" and "\t" not in line else self.delimiter
        # "Time [s]" is one name even where spaces part the columns.
        joined = line if delimiter else re.sub(r"\s+(?=[\[(]|\d)", "\u00a0", line)
        fields = (
            split(joined, delimiter) if delimiter or '"' in line else re.split("[ \t]+", joined)
        )
        return [name.replace("\u00a0", " ").strip() for name in fields]

    def header(self, first_line: int, width: int, may_be_wider: bool = False) -> list[str]:
        """The column names, from the nearest line above `first_line` that has one for each.

        A line that names the time wins. Only such a line may be a comment, or be wider than the
        rows, unless the header `may_be_wider`.
        """
        above = [line for number, line in self.lines if number < first_line]
        plain = [line for line in above if not is_filler(line)]
        comments = [line.lstrip("#/%; ") for line in above if is_filler(line)]
        found = []
        for line in [*reversed(plain), *reversed(comments)]:
            names = self.names_in(line)
            fits = len(names) == width or (len(names) > width and self.delimiter)
            if fits and any(map(TIME_NAME.search, names[:width])):
                return names[:width]
            if (fits if may_be_wider else len(names) == width) and line in plain:
                found.append(names[:width])
        return found[0] if found else []


def find_grid(lines: NumberedLines) -> Grid:
    numeric = [line for _, line in Grid(lines, None).plain_lines if re.search(r"\d", line)]
    return Grid(lines, Counter(map(_delimiter_of, numeric or [""])).most_common(1)[0][0])


def _delimiter_of(line: str) -> str | None:
    bare = re.sub(r'"[^"]*"', "0", line)
    for delimiter in ";\t|":
        if delimiter in bare:
            return delimiter
    return "," if "," in bare and not re.search(r"[^,\s]\s+[^,\s]", bare) else None


def unit_in(name: str) -> Decimal | None:
    if word := _UNIT_WORD.search(name):
        prefix = "u" if word[1].lower() == "micro" else word[1][:1]
    elif symbol := _UNIT.search(name):
        prefix = symbol[1]
    else:
        return None
    return unit_of(prefix)
