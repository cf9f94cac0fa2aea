# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross calibrate"""

import argparse
from pathlib import Path

from .._display import figures
from .._files.inputs import is_regular
from .._files.staging import staged
from . import edge_input, edge_options, edge_report, options
from .report import Report, say


def configure(parser: argparse.ArgumentParser) -> None:
    edge_input.add_edge_file(
        parser,
        "the calibration (.json)",
        ("calibration", "circuit", "swing", "locked", "adapt"),
        edge_options.NEEDED,
    )
    add = parser.add_argument
    add("--tone", action="store_true", help="the signal is a pure sine (default: any busy signal)")
    add("--tone-amplitude", type=options.number, help="the sine's peak, which fixes the gain")
    add("--plot", metavar="OUT", type=Path, help="draw what was found: .png, .svg or .pdf")


def run(args: argparse.Namespace) -> Report:
    from .._method.calibration.training import MOST_EDGES, SEARCHED_EDGES, train  # loads SciPy

    settings = edge_options.settings_from(args)
    if args.plot:
        figures.check_picture_name(args.plot)
        if args.plot.resolve() == args.output.resolve():
            raise ValueError("--plot needs another name than the calibration's")
    searched = SEARCHED_EDGES if is_regular(args.input) else MOST_EDGES
    with staged(*filter(None, (args.output, args.plot))) as drafts:
        with edge_input.read_edges(args) as capture:
            training = train(capture, settings, args.tone, args.tone_amplitude, searched)
        training.calibration.save(drafts[0])
        if args.plot:
            from .._display.calibration_figure import draw_training

            figures.save(draw_training(training, settings.ref), drafts[1], args.plot)

    found = training.calibration
    report = Report()
    edge_report.describe_rate(report, found.crossing_rate, settings)
    edge_report.describe_capture(report, capture)
    low, high = found.offset_range
    report.row("offsets seen", f"{low:+.3f} to {high:+.3f}", offset_range=[low, high])
    for when, sinad_db in (("before", found.sinad_before_db), ("after", found.sinad_after_db)):
        text = f"{sinad_db:.1f} dB, on edges held out from training"
        report.row(f"SINAD {when}", text, **{f"sinad_{when}_db": sinad_db})
    report.row("wrote", str(args.output), output=str(args.output))
    if args.tone_amplitude is None:
        say(
            "the gain is not known, so with this calibration the output is not in volts; "
            "--tone with --tone-amplitude fixes it, and so does --circuit rc with --swing instead"
        )
    if args.tone:
        say("--tone takes every harmonic for the converter's, and erases it: the sine must be pure")
    if found.sinad_after_db < found.sinad_before_db + 1:
        say("little or nothing is gained: the converter is as good as its noise lets one see")
    return report
