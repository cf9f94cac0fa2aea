# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything that is read from or written to a file."""
