# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross paper"""

import argparse
from dataclasses import asdict
from pathlib import Path

from .._display import figures
from .._files.staging import staged
from .._paper import baseline, clean, noisy
from .._paper.setting import Claim, Outcome
from .report import Report, progress

EXPERIMENTS = (
    clean.signal_and_crossings,
    clean.short_windows,
    clean.error_against_half_width,
    noisy.error_against_snr,
    noisy.spectra,
    baseline.error_against_length,
    baseline.cost_against_length,
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        default=Path("sinecross-paper"),
        help="for the figures, their numbers and claims.md (default: sinecross-paper)",
    )


def _table(claims: list[Claim]) -> str:
    answers = {True: "yes", False: "**no**"}
    rows = (f"| {c.claim} | {c.measured} | {answers[c.holds]} |\n" for c in claims)
    return "| claim | measured | holds as printed |\n|---|---|---|\n" + "".join(rows)


def run(args: argparse.Namespace) -> Report:
    args.out.mkdir(parents=True, exist_ok=True)
    outcome = Outcome()
    with progress(len(EXPERIMENTS), " experiments", "paper") as bar:
        for experiment in EXPERIMENTS:
            experiment(outcome)
            bar.update()

    pictures = [args.out / f"{name}.png" for name in outcome.figures]
    with staged(args.out / "claims.md", *pictures) as (table, *drafts):
        table.write_text(_table(outcome.claims))
        for figure, draft, picture in zip(outcome.figures.values(), drafts, pictures, strict=True):
            figures.save(figure, draft, picture)
    for figure, picture in zip(outcome.figures.values(), pictures, strict=True):
        with staged(picture.with_suffix(".csv")) as (draft,):
            figures.save_numbers(figure, draft)

    report = Report()
    for claim in outcome.claims:
        report.row("holds" if claim.holds else "NOT AS PRINTED", claim.claim)
        report.row("", f"  {claim.measured}")
    report.row(
        "wrote",
        f"{len(pictures)} figures, their numbers as CSV, and claims.md in {args.out}",
        claims=[asdict(claim) for claim in outcome.claims],
        figures=[str(picture) for picture in pictures],
        tables=[str(picture.with_suffix(".csv")) for picture in pictures],
    )
    return report
