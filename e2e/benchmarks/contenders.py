"""Each makes a function that loads the data once, and times itself."""

import json
import re
import subprocess
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from .data import Data
from .race import ROOT, Contender, Timing, run
from .server import Server

CLI = ROOT / "job-image/target/cli"
HEAP = "-Xmx2g"
Fields = Mapping[str, Any]
NONE: Fields = {}


def java(main: str, *more_classes: str) -> list[str]:
    classes = ":".join(
        [str(ROOT / "e2e/target/test-classes"), f"{CLI}/lib/*", *more_classes]
    )
    needed = [
        line
        for line in (CLI / "lib/jvm.options").read_text().splitlines()
        if line.startswith("--add-opens")
    ]
    return ["java", *needed, HEAP, "-cp", classes, main]


def seconds(duration: str) -> float:
    units = {"h": 3600, "m": 60, "s": 1}
    return sum(
        float(number) * units[unit]
        for number, unit in re.findall(r"([\d.]+)([hms])", duration)
    )


def dbload(
    data: Data,
    target: Fields,
    uri: str = "",
    spec: Fields = NONE,
    heap: str = HEAP,
    source_uri: str = "",
    cli: Path = CLI,
) -> Contender:
    """The write phase includes indexes and publishing, and with that an ANALYZE, which no peer does."""

    def load() -> Timing:
        documents = [
            {"kind": "Secret", "metadata": {"name": "db"}, "stringData": {"uri": uri}},
            {
                "kind": "Secret",
                "metadata": {"name": "source"},
                "stringData": {"uri": source_uri},
            },
            {
                "apiVersion": "dbload.io/v1alpha1",
                "kind": "DbLoad",
                "metadata": {"name": "bench"},
                "spec": {
                    "sources": [{"files": {"path": str(data.folder)}}],
                    "targets": [target],
                    **spec,
                },
            },
        ]
        manifest = data.folder.parent / "manifest.yaml"
        manifest.write_text("\n---\n".join(map(json.dumps, documents)))
        done = run(
            [cli / "bin/dbload", "run", "-o", "json", manifest],
            {"DBLOAD_JAVA_OPTS": heap},
        )
        status = json.loads(done.output)["status"]
        result = status["run"]
        if result["outcome"] == "Skipped":
            return Timing(done.seconds, 0, done.peak_mib, "skipped")
        write = result["rowsWritten"] / result["rowsPerSecond"] + sum(
            seconds(result["timings"].get(step, "")) for step in ("indexes", "publish")
        )
        advice = re.search(r"set method: (\w+)", " ".join(status["plan"]["reasons"]))
        return Timing(
            done.seconds,
            write,
            done.peak_mib,
            "{method}, {publish}".format(**result["targets"][0]),
            advice[1] if advice else "",
        )

    return load


def into_postgres(
    data: Data,
    server: Server,
    method: str = "auto",
    mode: str = "append",
    spec: Fields = NONE,
    heap: str = HEAP,
) -> Contender:
    target = {
        "mode": mode,
        "postgres": {"secret": "db", "table": "t", "method": method, "fallback": False},
    }
    return dbload(data, target, server.uri, spec, heap)


def release(data: Data, server: Server) -> Contender:
    """The last release, built from the repository's history, with a class archive of its own."""
    launcher = subprocess.check_output([ROOT / "e2e/build-release"], text=True).strip()
    target = {"postgres": {"secret": "db", "table": "t"}}
    return dbload(data, target, server.uri, cli=Path(launcher) / "job-image/target/cli")


def command(*arguments: str | Path) -> Contender:
    """A program whose whole time counts as its write phase."""

    def load() -> Timing:
        done = run(arguments)
        return Timing(done.seconds, done.seconds, done.peak_mib)

    return load


def spark(data: Data, writer: str, place: str, **options: str) -> Contender:
    """A plain Spark job on the same jars, with the JVM's own defaults."""

    def load() -> Timing:
        settings = [f"{name}={value}" for name, value in options.items()]
        command = [
            *java("io.dbload.bench.SparkPeer"),
            data.format,
            str(data.folder),
            data.shape.name,
            writer,
            place,
            *settings,
        ]
        done = run(command, {"SPARK_LOCAL_IP": "127.0.0.1"})
        return Timing(done.seconds, float(done.output), done.peak_mib)

    return load


def spark_jdbc(data: Data, server: Server, tuned: bool) -> Contender:
    url = f"jdbc:postgresql://127.0.0.1:{server.port}/postgres?user=bench&stringtype=unspecified"
    if tuned:
        return spark(
            data, "jdbc", url + "&reWriteBatchedInserts=true", batchsize="10000"
        )
    return spark(data, "jdbc", url)


def peer(name: str, data: Data, server: Server) -> Contender:
    def load() -> Timing:
        done = run(
            [
                sys.executable,
                Path(__file__).with_name("peers.py"),
                name,
                server.uri,
                data.format,
                data.folder,
            ]
        )
        return Timing(done.seconds, float(done.output), done.peak_mib)

    return load


def floor(data: Data, server: Server, streams: int = 2) -> Contender:
    """Streams of ready-made binary COPY. They are made from the table, which must hold the data now."""
    files = [data.folder.with_suffix(f".{part}.copy") for part in range(streams)]
    for part, file in enumerate(files):
        server.sql(
            f"\\copy (SELECT * FROM t WHERE (id - 1) * {streams} / {data.rows} = {part}) TO '{file}' (FORMAT binary)"
        )

    def load() -> Timing:
        with ThreadPoolExecutor() as pool:
            done = list(
                pool.map(
                    lambda file: run(
                        server.psql(f"\\copy t FROM '{file}' (FORMAT binary)")
                    ),
                    files,
                )
            )
        longest = max(each.seconds for each in done)
        return Timing(longest, longest, sum(each.peak_mib for each in done))

    return load
