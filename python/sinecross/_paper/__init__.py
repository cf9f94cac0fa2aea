# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiments of J. Selva, Efficient Sampling of Band-limited Signals from Sine Wave Crossings."""
