# SPDX-License-Identifier: GPL-3.0-or-later
"""An rtl_tcp server on loopback. It runs as its own process, since the driver holds the GIL."""

import contextlib
import socket
import struct
import subprocess
import sys
import threading
import time
from pathlib import Path


@contextlib.contextmanager
def serve(data, then="repeat"):
    """Yield the device string, and a function that lists the commands received. After `data`
    the server will repeat, idle (mid-scale bytes), close or stall; a mute one never greets."""
    Path("served.cu8").write_bytes(data)
    log = Path("commands.log")
    log.write_text("")
    with subprocess.Popen([sys.executable, __file__, then], stdout=subprocess.PIPE) as server:
        try:
            yield (
                f"rtl_tcp=127.0.0.1:{int(server.stdout.readline())}",
                lambda: [tuple(map(int, line.split())) for line in log.read_text().splitlines()],
            )
        finally:
            server.kill()


def _log_commands(client):
    with open("commands.log", "a", buffering=1) as log, contextlib.suppress(OSError):
        while len(command := client.recv(5, socket.MSG_WAITALL)) == 5:
            print(*struct.unpack(">BI", command), file=log)


def _main(then):
    data = Path("served.cu8").read_bytes()
    listener = socket.create_server(("127.0.0.1", 0))
    listener.settimeout(120)
    print(listener.getsockname()[1], flush=True)
    client, _ = listener.accept()
    deadline = time.monotonic() + 120
    with contextlib.suppress(OSError):
        if then != "mute":
            client.sendall(b"RTL0" + struct.pack(">II", 5, 29))
            threading.Thread(target=_log_commands, args=(client,), daemon=True).start()
            client.sendall(data)
        while then in ("repeat", "idle") and time.monotonic() < deadline:
            client.sendall(data if then == "repeat" else b"\x7f" * 2**16)
            time.sleep(0.005)
        if then == "close":
            time.sleep(0.5)
            client.shutdown(socket.SHUT_RDWR)
    time.sleep(120)


if __name__ == "__main__":
    _main(sys.argv[1])
