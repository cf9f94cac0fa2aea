# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiments of Selva's paper, recomputed; docs/method.md cites it."""
