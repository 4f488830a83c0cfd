"""The machine's PostgreSQL, as a server of the benchmark's own, and a slow way to it."""

import contextlib
import os
import queue
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Server:
    port: int
    host: str = "127.0.0.1"

    @property
    def uri(self) -> str:
        return f"postgresql://bench@{self.host}:{self.port}/postgres"

    def psql(self, *statements: str) -> list[str]:
        commands = [part for statement in statements for part in ("-c", statement)]
        return [
            str(programs() / "psql"),
            self.uri,
            "-XqAt",
            "-v",
            "ON_ERROR_STOP=1",
            *commands,
        ]

    def sql(self, *statements: str) -> str:
        command = self.psql("SET client_min_messages = warning", *statements)
        return subprocess.check_output(command, text=True).strip()


def programs() -> Path:
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    if not found:
        raise SystemExit("The benchmark needs Debian's postgresql-postgis.")
    return found[-1]


@contextlib.contextmanager
def postgres(folder: Path, host: str = "127.0.0.1", more: str = "") -> Iterator[Server]:
    """With the default durability, and room enough that no checkpoint falls into a run. `more` has further options."""
    data = Path(tempfile.mkdtemp(prefix="postgres", dir=folder))
    user = "nobody" if os.geteuid() == 0 else None
    if user:
        shutil.chown(data, user)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def control(program: str, *arguments: str) -> None:
        command = [str(programs() / program), "-D", str(data), *arguments]
        subprocess.run(
            command, check=True, user=user, cwd=data, stdout=subprocess.DEVNULL
        )

    control(
        "initdb", "-U", "bench", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"
    )
    (data / "pg_hba.conf").write_text("host all bench samenet trust\n")
    settings = f"-p {port} -h {host} -k {data} -c shared_buffers=1GB -c max_wal_size=32GB -c checkpoint_timeout=1h -c autovacuum=off {more}"
    control("pg_ctl", "-o", settings, "-l", str(data / "log"), "start")
    try:
        yield Server(port, host)
    finally:
        control("pg_ctl", "-m", "immediate", "stop")
        shutil.rmtree(data)


def delayed(server: Server, round_trip: float) -> Server:
    """A proxy that holds each packet for half of the round trip, and lets any number be under way."""
    listener = socket.create_server(("127.0.0.1", 0))

    def receive(
        source: socket.socket, line: "queue.Queue[tuple[float, bytes]]"
    ) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 20):
                line.put((time.monotonic() + round_trip / 2, data))
        line.put((0, b""))

    def send(sink: socket.socket, line: "queue.Queue[tuple[float, bytes]]") -> None:
        with contextlib.suppress(OSError):
            while (packet := line.get())[1]:
                if (wait := packet[0] - time.monotonic()) > 0:
                    time.sleep(wait)
                sink.sendall(packet[1])
            sink.shutdown(socket.SHUT_WR)

    def accept() -> None:
        while True:
            ends = [
                listener.accept()[0],
                socket.create_connection(("127.0.0.1", server.port)),
            ]
            for source, sink in (ends, ends[::-1]):
                source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                line: queue.Queue[tuple[float, bytes]] = queue.Queue(256)
                threading.Thread(
                    target=receive, args=(source, line), daemon=True
                ).start()
                threading.Thread(target=send, args=(sink, line), daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    return Server(listener.getsockname()[1])
