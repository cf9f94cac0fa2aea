# SPDX-License-Identifier: GPL-3.0-or-later
"""Test helpers. Signals and expected values here owe nothing to the code under test."""
