# SPDX-License-Identifier: GPL-3.0-or-later
"""Learns what a real converter's edges say of its signal. The edge pipeline applies it."""
