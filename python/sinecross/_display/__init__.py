# SPDX-License-Identifier: GPL-3.0-or-later
"""Qt windows and figures."""
