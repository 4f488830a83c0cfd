"""The benchmarks of change capture, Kafka and continuous loads."""

import contextlib
import json
import re
import subprocess
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

from .contenders import CLI, HEAP, NONE, Fields, java
from .data import ORDERS
from .race import ROOT, Race, Timing, race, run, verdict
from .server import Server, postgres, programs
from .suites import Bench, expect

TABLE = "CREATE TABLE t (id bigint PRIMARY KEY, code text NOT NULL, total numeric(12,2), at timestamptz)"
ROWS = "INSERT INTO t SELECT n, md5(n::text), n % 100000 * 0.01, clock_timestamp() FROM generate_series({}, {}) n"
DIGEST = "SELECT count(*), sum(hashtext(t::text)) FROM t"
MIRROR: Fields = {
    "sources": [
        {"jdbc": {"secret": "source", "tables": {"include": ["*"]}}, "changes": {}}
    ],
    "targets": [{"mode": "upsert", "postgres": {"secret": "db", "table": "${table}"}}],
}


def manifest(bench: Bench, spec: Fields, secrets: Mapping[str, Fields]) -> Path:
    documents = [
        {"kind": "Secret", "metadata": {"name": name}, "stringData": values}
        for name, values in secrets.items()
    ]
    documents.append(
        {
            "apiVersion": "dbload.io/v1alpha1",
            "kind": "DbLoad",
            "metadata": {"name": "bench"},
            "spec": spec,
        }
    )
    file = bench.folder / "stream.yaml"
    file.write_text("\n---\n".join(map(json.dumps, documents)))
    return file


def load(file: Path, heap: str = HEAP) -> Timing:
    done = run([CLI / "bin/dbload", "run", file], {"DBLOAD_JAVA_OPTS": heap})
    return Timing(done.seconds, done.seconds, done.peak_mib)


@contextlib.contextmanager
def servers(bench: Bench) -> Iterator[tuple[Server, Server]]:
    """A new source and a new target, which records the times of its commits."""
    with contextlib.ExitStack() as stack:
        settings = (
            "-c wal_level=logical",
            "-c track_commit_timestamp=on -c wal_retrieve_retry_interval=10ms",
        )
        source, target = (
            stack.enter_context(postgres(bench.folder, more=f"{each} -c autovacuum=on"))
            for each in settings
        )
        yield source, target


def mirror(bench: Bench, source: Server, target: Server, more: Fields = NONE) -> Path:
    secrets = {"source": {"uri": source.uri}, "db": {"uri": target.uri}}
    return manifest(bench, {**MIRROR, **more}, secrets)


@contextlib.contextmanager
def running(file: Path) -> Iterator[int]:
    """A continuous load that has caught up. Gives the id of its process."""
    log = file.with_suffix(".log")
    with log.open("w") as out:
        process = subprocess.Popen([CLI / "bin/dbload", "run", file], stderr=out)
    try:
        while "caught up" not in log.read_text():
            if process.poll() is not None:
                raise SystemExit(log.read_text())
            time.sleep(0.1)
        yield process.pid
        expect("The load", "Retry" in log.read_text(), False)
    finally:
        process.terminate()
        process.wait()


def pgbench(bench: Bench, source: Server, script: str, *options: str) -> list[str]:
    file = bench.folder / "workload.sql"
    file.write_text(script)
    return [str(programs() / "pgbench"), "-n", "-f", str(file), *options, source.uri]


def backlog(bench: Bench) -> None:
    """1,000,000 mixed changes in transactions of ten, beside CREATE SUBSCRIPTION."""
    count = 100_000 // bench.shrink
    workload = f"""DO $$ BEGIN FOR i IN 0..{count - 1} LOOP
        {ROWS.format(f"{5 * count} + 4 * i + 1", f"{5 * count} + 4 * i + 4")};
        UPDATE t SET total = total + 1, at = clock_timestamp() WHERE id = ANY (ARRAY(
            SELECT {2 * count} + 1 + (random() * {3 * count - 1})::bigint FROM generate_series(1, 4)));
        DELETE FROM t WHERE id IN (2 * i + 1, 2 * i + 2);
        COMMIT; END LOOP; END $$"""
    timings: dict[str, list[Timing]] = {"dbload": [], "CREATE SUBSCRIPTION": []}
    for turn in range(bench.rounds):
        with servers(bench) as (source, target):
            file = mirror(bench, source, target)
            source.sql(TABLE, ROWS.format(1, 5 * count), "ANALYZE")
            load(file)
            peer = subscribe(source, target)
            source.sql("SET synchronous_commit = off", workload)
            source.sql("INSERT INTO t VALUES (0, 'last')", "VACUUM", "CHECKPOINT")
            for name in sorted(timings, reverse=turn % 2 == 1):
                target.sql("CHECKPOINT")
                ours = name == "dbload"
                timings[name].append(load(file) if ours else catch_up(target, peer))
                found = target.sql(DIGEST) if ours else target.sql(peer, DIGEST)
                expect(name, found, source.sql(DIGEST))
    result = Race(f"A backlog of {10 * count:,} changes", timings)
    result.show()
    ratio = result.median("dbload", "whole") / result.median(
        "CREATE SUBSCRIPTION", "whole"
    )
    verdict("Whole process, of the subscription's time", ratio, 1, True)


def subscribe(source: Server, target: Server) -> str:
    """Copies the table by a subscription, and pauses that. Returns the command that connects to its database."""
    connect = r"\connect peer"
    source.sql("CREATE PUBLICATION peer FOR TABLE t")
    target.sql("CREATE DATABASE peer", connect, TABLE)
    target.sql(
        connect, f"CREATE SUBSCRIPTION peer CONNECTION '{source.uri}' PUBLICATION peer"
    )
    while target.sql(connect, "SELECT srsubstate FROM pg_subscription_rel") != "r":
        time.sleep(0.2)
    target.sql(connect, "ALTER SUBSCRIPTION peer DISABLE", "ANALYZE t")
    return connect


def catch_up(target: Server, connect: str) -> Timing:
    start = time.monotonic()
    target.sql(
        connect,
        "ALTER SUBSCRIPTION peer ENABLE",
        "DO $$ BEGIN WHILE NOT EXISTS (SELECT FROM t WHERE id = 0) LOOP COMMIT; PERFORM pg_sleep(0.05); END LOOP; END $$",
    )
    seconds = time.monotonic() - start
    return Timing(seconds, seconds, 0)


def lag(bench: Bench) -> None:
    """2,000 changes a second in two tables, with an interval of 1 s: from each insert to its commit in the target."""
    script = """\\set id random(1, 99996)
        BEGIN;
        INSERT INTO events (at) SELECT clock_timestamp() FROM generate_series(1, 5);
        UPDATE t SET total = total + 1 WHERE id BETWEEN :id AND :id + 4;
        COMMIT;"""
    seconds = str(max(5, 120 // bench.shrink))
    with servers(bench) as (source, target):
        events = "CREATE TABLE events (id bigserial PRIMARY KEY, at timestamptz)"
        source.sql(TABLE, ROWS.format(1, 100_000), events, "ANALYZE t")
        with running(mirror(bench, source, target, {"continuous": {"interval": "1s"}})):
            run(pgbench(bench, source, script, "--rate=200", "-T", seconds))
            time.sleep(5)
        expect("dbload", target.sql(DIGEST), source.sql(DIGEST))
        count = "SELECT count(*) FROM events"
        expect("dbload", target.sql(count), source.sql(count))
        median, slow, worst = target.sql(
            """SELECT unnest(percentile_cont('{0.5,0.99,1}'::float8[])
            WITHIN GROUP (ORDER BY extract(epoch FROM pg_xact_commit_timestamp(xmin) - at))) FROM events"""
        ).split()
        rate = 2 * int(target.sql(count)) / int(seconds)
    print(f"\n### Lag at {rate:,.0f} changes a second\n")
    print(f"- Median {float(median):.2f} s, greatest {float(worst):.2f} s")
    verdict("Seconds at the 99th percentile", float(slow), 3, True)


def transaction(bench: Bench) -> None:
    """One source transaction of 5,000,000 rows, in a heap of 512 MiB."""
    rows = 5_000_000 // bench.shrink
    with servers(bench) as (source, target):
        file = mirror(bench, source, target)
        source.sql(TABLE)
        load(file)
        source.sql(ROWS.format(1, rows))
        timing = load(file, "-Xmx512m")
        expect("dbload", target.sql(DIGEST), source.sql(DIGEST))
    print(f"\n### One transaction of {rows:,} rows\n")
    print(
        f"- {timing.whole:.1f} s in a heap of 512 MiB, {timing.peak_mib:.0f} MiB in all"
    )


def batches(bench: Bench) -> None:
    """2,000 batches in one process: the time and the live heap of the last 200, beside those of the first 200."""
    total = max(20, 2000 // bench.shrink)
    part = total // 10
    script = "\\set id random(1, 10000)\nUPDATE t SET total = total + 1 WHERE id = :id;"
    with servers(bench) as (source, target):
        source.sql(TABLE, ROWS.format(1, 10_000), "ANALYZE")

        def reach(batch: int) -> float:
            target.sql(
                f"""DO $$ BEGIN WHILE (SELECT max(split_part(run_id, '.', 3)::int) FROM _dbload_runs) < {batch}
                LOOP COMMIT; PERFORM pg_sleep(0.05); END LOOP; END $$"""
            )
            return time.monotonic()

        file = mirror(bench, source, target, {"continuous": {"interval": "1ms"}})
        workload = pgbench(bench, source, script, "--rate=200", "-T", "86400")
        with (
            running(file) as pid,
            subprocess.Popen(workload, stdout=subprocess.DEVNULL) as writer,
        ):
            try:
                start = time.monotonic()
                first, early = reach(part) - start, live_mebibytes(pid)
                start = reach(total - part)
                last, late = reach(total) - start, live_mebibytes(pid)
            finally:
                writer.terminate()
    print(f"\n### {total:,} batches\n")
    print(f"- The first {part}: {1000 * first / part:.0f} ms each, and {early:.1f} MiB")
    print(f"- The last {part}: {1000 * last / part:.0f} ms each, and {late:.1f} MiB")
    verdict("Time of a batch, of that at first", last / first, 1.2, True)
    verdict("Live heap, of that at first", late / early, 1.2, True)


def live_mebibytes(pid: int) -> float:
    histogram = run(["jcmd", str(pid), "GC.class_histogram"]).output
    return int(re.findall(r"Total\s+\d+\s+(\d+)", histogram)[-1]) / 2**20


def kafka(bench: Bench) -> None:
    """5,000,000 JSON records from Kafka into PostgreSQL, beside Spark's Kafka reader with its tuned JDBC writer."""
    rows = 5_000_000 // bench.shrink
    classes = (ROOT / "e2e/target/kafka-classpath").read_text().strip()
    server = bench.server
    with subprocess.Popen(
        [
            "java",
            f"-Ddbload.root={ROOT}",
            *java("io.dbload.bench.KafkaTopic", classes)[1:],
            str(rows),
        ],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as broker:
        assert broker.stdout
        address, topic = broker.stdout.readline().split()
        spec = {
            "sources": [{"kafka": {"secret": "broker", "topic": topic}}],
            "targets": [{"postgres": {"secret": "db", "table": "t"}}],
        }
        secrets = {"broker": {"bootstrap.servers": address}, "db": {"uri": server.uri}}
        url = f"jdbc:postgresql://127.0.0.1:{server.port}/postgres?user=bench&reWriteBatchedInserts=true"

        def spark() -> Timing:
            peer = java("io.dbload.bench.SparkPeer", classes)
            arguments = ["kafka", f"{address}/{topic}", "orders", "jdbc", url]
            done = run(
                [*peer, *arguments, "batchsize=10000"], {"SPARK_LOCAL_IP": "127.0.0.1"}
            )
            return Timing(done.seconds, float(done.output), done.peak_mib)

        result = race(
            f"{rows:,} JSON records from Kafka",
            {"dbload": lambda: load(manifest(bench, spec, secrets)), "Spark": spark},
            bench.rounds,
            lambda: server.sql(
                "DROP TABLE IF EXISTS t",
                f"CREATE TABLE t ({ORDERS.columns})",
                "CHECKPOINT",
            ),
            lambda name: expect(
                name,
                server.sql(
                    "SELECT count(at), sum(id), sum(total) * 100 = sum(id % 100000) FROM t"
                ),
                f"{rows}|{rows * (rows + 1) // 2}|t",
            ),
        )
    ratio = result.median("dbload", "whole") / result.median("Spark", "whole")
    verdict("Whole process, of Spark's", ratio, 0.5, True)
