# SPDX-License-Identifier: GPL-3.0-or-later
"""What --help says of each subcommand, beside its options."""

COMMANDS = {
    "demo": "send the paper's BPSK signal through the blocks, and draw it",
    "roundtrip": "send a recording through crossings and back, and measure the error",
    "encode": "turn a recording into a crossing file",
    "decode": "turn a capture or a crossing file into its signal",
    "spectrum": "plot or tabulate the spectrum of a recording, a capture or a crossing file",
    "live": "show a radio's spectrum, or a comparator's signal, as it comes",
    "edges": "turn a comparator's edge timestamps into a crossing file",
    "calibrate": "learn a real converter's flaws from a capture of its edges",
    "simulate": "send the edges of a simulated converter, at their true pace",
    "plan": "tell what a converter needs to reach an accuracy",
    "paper": "recompute the paper's experiments",
}

EXAMPLES = {
    "demo": ["demo", "demo picture.svg"],
    "roundtrip": [
        "roundtrip speech.wav",
        "roundtrip speech.wav result.wav --bandwidth 16k --timer-step 10n",
    ],
    "encode": ["encode speech.wav speech", "encode capture.cu8 capture --rate 2.4M --freq 100M"],
    "decode": [
        "decode scope.csv signal.wav --plot signal.png",
        "decode scope.csv signal.csv --circuit triangle --output-rate 1k",
    ],
    "spectrum": [
        "spectrum scope.csv spectrum.png",
        "spectrum speech.wav levels.csv --fft-size 1024",
    ],
    "live": [
        "live --device rtl=0 --rate 2.4M --freq 100M",
        "live --device rtl=0 --rate 2.4M --freq 100M --amplitude 1 --timer-step 1n",
        "live --edges /dev/ttyACM0 --board uno --no-gui --output log.csv --output-rate 10",
    ],
    "edges": [
        "edges scope.csv capture",
        "edges digital.csv capture --crossing-rate 1M --amplitude 1.1 --bandwidth 700k",
    ],
    "calibrate": [
        "calibrate busy.csv board.json --crossing-rate 100k --amplitude 1 --bandwidth 50k"
    ],
    "simulate": [
        "simulate busy.csv --circuit distorted --tones 10",
        "simulate edges.csv --signal speech.wav --circuit triangle --noise 100u",
        "simulate --board uno | sinecross live --edges - --board uno",
    ],
    "plan": ["plan --bandwidth 40k --enob 12", "plan --bandwidth 40k --timer-step 10n"],
    "paper": ["paper --out results"],
}


def epilog_of(command: str) -> str:
    examples = "".join(f"\n  sinecross {each}" for each in EXAMPLES[command])
    return f"Numbers may be written 2.4M or 48k.\n\nexamples:{examples}"
