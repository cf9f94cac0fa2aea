# SPDX-License-Identifier: GPL-3.0-or-later
"""The one place that states the version; CMake and pip read it here."""

VERSION = "0.6.0"
