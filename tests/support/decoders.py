# SPDX-License-Identifier: GPL-3.0-or-later
"""Other people's decoders, as judges."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy.signal import resample_poly


def read_cu8(path):
    return ((np.fromfile(path, np.uint8) - 127.5) / 127.5).view(np.complex128)


def adsb_frames(samples):
    if not shutil.which("dump1090-mutability"):
        pytest.skip("dump1090-mutability is not installed; Debian 13 does not have it")
    faster = resample_poly(samples.astype(np.complex128), 6, 5)
    np.rint(faster.view(np.float64) * 16000).astype("<i2").tofile("adsb.sc16")
    command = ["dump1090-mutability", "--ifile", "adsb.sc16", "--iformat", "SC16", "--raw"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def ax25_packets(path, baud):
    if not shutil.which("atest"):
        pytest.skip("needs direwolf's atest")
    done = subprocess.run(["atest", "-B", str(baud), str(path)], capture_output=True, check=True)
    return int(re.search(rb"(\d+) packets decoded", done.stdout)[1])
