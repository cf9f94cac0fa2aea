# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated converter: a signal, a comparator with its flaws, and a timer."""
