# SPDX-License-Identifier: GPL-3.0-or-later
"""From a comparator's edge timestamps to crossings."""
