# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures by which converters are compared, from one tone."""
