# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints docs/reference.md, from the docstrings: ./run python tools/reference.py"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from gnuradio import gr, sinecross
from gnuradio.sinecross._method.calibration.curves import Calibration
from gnuradio.sinecross._method.edges.report import EdgeReport
from gnuradio.sinecross._method.plan import Plan
from gnuradio.sinecross._method.simulation.flaws import Flaws
from gnuradio.sinecross._method.tone.figures import Tone

HEAD = """# Reference

Everything in `gnuradio.sinecross`, as `help()` shows it. Rates are in hertz and times in seconds.
Signals and amplitudes share one unit, whichever you choose. A name that ends in `_f` or `_ff` has a
complex twin, `_c` or `_cc`. `tools/reference.py` generates this page.
"""
# These come from GNU Radio, and not from us.
STOCK = {"work", "general_work", "forecast", "start", "stop", *dir(gr.hier_block2_pb)}


def signature_and_text(function: Any) -> tuple[str, str]:
    """Without annotations, whose spelling differs between versions of Python and pybind11."""
    text = inspect.getdoc(function) or ""
    if inspect.isfunction(function):
        given = inspect.signature(function).parameters.values()
        bare = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
        return str(inspect.Signature(bare)), text
    first, _, text = text.partition("\n")
    named = re.findall(r"(\w+): [^=:]*?(?: = ([^,)]*))?(?=, \w+:|\) ->)", first)
    listed = (f"{name}={default}" if default else name for name, default in named[1:])
    return f"({', '.join(listed)})", text.strip()


def markdown(text: str) -> str:
    text, _, example = text.partition("\n\nExample:\n")
    return described(text) + (f"\n\n```pycon\n{textwrap.dedent(example)}\n```" if example else "")


def described(text: str) -> str:
    prose, *table = re.split(r"\n+(Args|Attributes):\n", text)
    if not table:
        return prose
    rows = re.findall(r"^    (\w[\w, ]*): (.*(?:\n        .*)*)", table[1], re.MULTILINE)
    lines = (
        f"| `{'`, `'.join(name.split(', '))}` | {' '.join(said.split())} |" for name, said in rows
    )
    kind = "argument" if table[0] == "Args" else "attribute"
    return "\n".join([f"{prose}\n\n| {kind} | meaning |\n|---|---|", *lines])


def methods(block: type) -> Iterator[str]:
    ours = [each for each in block.__mro__ if "sinecross" in each.__module__]
    for name in sorted({name for each in ours for name in vars(each) if name[0] != "_"}):
        if name not in STOCK and callable(method := getattr(block, name)):
            signature, text = signature_and_text(method)
            yield f"| `{name}{signature}` | {' '.join(text.split())} |"


def section(name: str) -> str:
    item = getattr(sinecross, name)
    is_class = inspect.isclass(item)
    signature, text = signature_and_text(item.__init__ if is_class else item)
    rows = list(methods(item)) if is_class else []
    table = "\n".join(["\n\n| method | job |\n|---|---|", *rows]) if rows else ""
    about = markdown((inspect.getdoc(item) or "") if is_class else text)
    return f"## {name}\n\n`{name}{signature}`\n\n{about}{table}\n"


def page() -> str:
    twins = {re.sub("f(?=f?$)", "c", name) for name in sinecross.__all__ if name.endswith("f")}
    names = [name for name in sinecross.__all__ if name not in twins]
    results = (
        f"### {each.__name__}\n\n{markdown(inspect.getdoc(each) or '')}\n"
        for each in (Calibration, EdgeReport, Flaws, Plan, Tone)
    )
    return "\n".join([HEAD, *map(section, names), "## Results and keywords\n", *results])


if __name__ == "__main__":
    print(page(), end="")
