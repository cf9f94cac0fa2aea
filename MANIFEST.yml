title: gr-sinecross
file_format: 1
version: 0.6.0
brief: Sampling by sine-wave crossings, from a comparator and a timer to a waveform
tags:
  - sampling
  - interpolation
  - converter
  - calibration
  - logic analyser
author:
  - The gr-sinecross developers
copyright_owner:
  - The gr-sinecross developers
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
# The project has no public address yet.
repo:
website:
icon:
description: |-
  A converter reports only when a signal crosses a reference sine, and a short Lagrange
  interpolator rebuilds the signal to any accuracy. The module has blocks that detect crossings,
  decode and calibrate a real comparator's edges, rebuild the signal and show its spectrum.
