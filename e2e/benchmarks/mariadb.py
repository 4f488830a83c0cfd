"""The machine's MariaDB, as a server of the benchmark's own."""

import contextlib
import getpass
import socket
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class MariaDb:
    port: int
    socket: Path

    @property
    def uri(self) -> str:
        return f"mysql://bench:bench@127.0.0.1:{self.port}/shop"

    def sql(self, statements: str) -> None:
        command = ["mariadb", "--no-defaults", f"--socket={self.socket}"]
        subprocess.run(
            command, input=statements, text=True, check=True, stdout=subprocess.DEVNULL
        )


@contextlib.contextmanager
def mariadb(folder: Path) -> Iterator[MariaDb]:
    """It has the empty database shop, and a buffer pool that holds all of the benchmark's rows."""
    data = folder / "mariadb"
    with socket.create_server(("127.0.0.1", 0)) as free:
        server = MariaDb(free.getsockname()[1], data / "socket")
    common = ["--no-defaults", f"--datadir={data}", f"--user={getpass.getuser()}"]
    subprocess.run(
        ["mariadb-install-db", *common, "--skip-test-db"],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    settings = [
        f"--port={server.port}",
        f"--socket={server.socket}",
        "--bind-address=127.0.0.1",
        "--skip-name-resolve",
        "--default-time-zone=+00:00",
        "--innodb-buffer-pool-size=1G",
    ]
    with subprocess.Popen(
        ["/usr/sbin/mariadbd", *common, *settings], stderr=subprocess.DEVNULL
    ) as process:
        try:
            while not server.socket.exists():
                if process.poll() is not None:
                    raise SystemExit("MariaDB did not start.")
                time.sleep(0.1)
            server.sql(
                "CREATE DATABASE shop; GRANT ALL ON shop.* TO bench@'%' IDENTIFIED BY 'bench'"
            )
            yield server
        finally:
            process.kill()
