#!/usr/bin/env bash
# What a user does with an install. Arguments: the examples' folder and the C++ program's.
set -euo pipefail
/usr/bin/python3 -c 'from gnuradio import sinecross; print("imported", sinecross.__file__)'
sinecross demo
/usr/bin/python3 /usr/bin/grcc -o . "$1/bpsk.grc"
cmake -S "$2" -B built >/dev/null
cmake --build built >/dev/null
echo "round_trip: $(built/round_trip)"
rm -r built
