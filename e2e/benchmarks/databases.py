"""The benchmarks of copying a table from another database, into a new table with a primary key."""

import shutil
from collections.abc import Mapping

from .contenders import command, dbload, into_postgres
from .data import Data
from .mariadb import mariadb
from .race import Contender, race, verdict
from .server import programs
from .suites import Bench, expect


def from_postgres(bench: Bench) -> None:
    """5,000,000 rows from another database of the same server, beside pg_dump piped into psql."""
    rows, server = bench.data(5_000_000), bench.server
    bench.reset(rows)
    into_postgres(rows, server)()
    server.sql("ALTER TABLE t ADD PRIMARY KEY (id)", "CREATE DATABASE shop")
    source = server.uri.removesuffix("postgres") + "shop"
    pipe = f'{programs()}/pg_dump --table t "$1" | {programs()}/psql -Xq -v ON_ERROR_STOP=1 "$2"'
    command("bash", "-o", "pipefail", "-c", pipe, "-", server.uri, source)()
    command(programs() / "psql", "-Xq", source, "-c", "VACUUM ANALYZE t")()
    peer = command("bash", "-o", "pipefail", "-c", pipe, "-", source, server.uri)
    copy(bench, rows, "PostgreSQL", source, {"pg_dump and psql": peer}, 0.9)
    server.sql("DROP DATABASE shop")


def from_mariadb(bench: Bench) -> None:
    """2,000,000 rows from MariaDB, beside pgloader."""
    if not shutil.which("pgloader"):
        raise SystemExit("This suite needs Debian's pgloader and mariadb-server.")
    rows = bench.data(2_000_000)
    with mariadb(bench.folder) as source:
        source.sql(
            f"""USE shop;
            CREATE TABLE t (id bigint PRIMARY KEY, shop int, code text, note text, total decimal(12,2), weight double,
              at datetime(6), paid boolean);
            INSERT INTO t SELECT seq, seq % 1000, left(md5(seq), 16), if(seq % 7 = 0, NULL, concat('note ', seq)),
              (cast(seq * 7919 % 1000000 AS signed) - 500) * 0.01, seq * 0.25,
              timestampadd(microsecond, 1700000000000000 + seq * 1000001, '1970-01-01'), seq % 3 = 0
            FROM seq_1_to_{rows.rows};
            ANALYZE TABLE t"""
        )
        script = bench.folder / "pgloader.load"
        script.write_text(
            f"LOAD DATABASE FROM {source.uri} INTO {bench.server.uri} ALTER SCHEMA 'shop' RENAME TO 'public';"
        )
        peer = command("pgloader", "--root-dir", f"{bench.folder}/pgloader/", script)
        copy(bench, rows, "MariaDB", source.uri, {"pgloader": peer}, 0.5)


def copy(
    bench: Bench,
    rows: Data,
    system: str,
    source: str,
    peers: Mapping[str, Contender],
    target: float,
) -> None:
    server = bench.server
    ours = dbload(
        rows,
        {"key": ["id"], "postgres": {"secret": "db", "table": "t"}},
        server.uri,
        {"sources": [{"jdbc": {"secret": "source", "table": "t"}}]},
        source_uri=source,
    )

    def check(name: str) -> None:
        # MariaDB's boolean is a small integer, which a loader may keep as one.
        sums = rows.shape.sums.replace("WHERE paid", "WHERE paid::int = 1")
        expect(name, server.sql(f"SELECT {sums} FROM t"), rows.sums)
        keys = "SELECT count(*) FROM pg_index WHERE indrelid = 't'::regclass AND indisprimary"
        expect(name, server.sql(keys), "1")

    result = race(
        f"{rows.rows:,} rows from {system}",
        {"dbload": ours, **peers},
        bench.rounds,
        lambda: server.sql("DROP TABLE IF EXISTS t", "CHECKPOINT"),
        check,
    )
    for name in peers:
        ratio = result.median("dbload", "whole") / result.median(name, "whole")
        verdict(f"Whole process, of {name}", ratio, target, True)
