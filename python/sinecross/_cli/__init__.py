# SPDX-License-Identifier: GPL-3.0-or-later
"""The sinecross command. Each subcommand's module has configure(parser) and run(args)."""
