# SPDX-License-Identifier: GPL-3.0-or-later
"""The method itself: arrays, the planner, edges and calibration."""
