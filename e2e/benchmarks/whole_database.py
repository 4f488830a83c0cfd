"""The benchmarks of copying a whole database, with its keys and indexes."""

import shutil
from collections.abc import Mapping

from .contenders import HEAP, command, dbload
from .mariadb import mariadb
from .race import Contender, Race, race, verdict
from .server import Server, programs
from .suites import Bench, expect

# A few large tables and many small ones, as in most databases: 50 tables with 10,000,000 rows.
SIZES = [3_000_000, 2_000_000] + [500_000] * 6 + [100_000] * 18 + [8_333] * 23 + [8_341]
COLUMNS = "id bigint PRIMARY KEY, parent bigint, code varchar(32) NOT NULL, note text, total decimal(12,2), at {time}"
TARGET = {"mode": "overwrite", "postgres": {"secret": "db", "table": "${table}"}}


def keys(table: int, last: int) -> list[str]:
    """Every table has a second index, and every other one refers to the last."""
    index = f"CREATE INDEX t{table}_parent ON t{table} (parent)"
    key = f"ALTER TABLE t{table} ADD FOREIGN KEY (parent) REFERENCES t{last} (id)"
    return [index, key] if table % 2 else [index]


def sizes(bench: Bench) -> list[int]:
    return [max(100, rows // bench.shrink) for rows in SIZES]


def uri(server: Server, database: str) -> str:
    return server.uri.removesuffix("postgres") + database


def fill_postgres(bench: Bench, database: str, rows: list[int]) -> None:
    statements = [
        f"""CREATE TABLE t{table} ({COLUMNS.format(time="timestamp")});
        INSERT INTO t{table} SELECT n, 1 + n % 100, left(md5(n::text), 16), CASE WHEN n % 7 > 0 THEN 'note ' || n END,
          n % 100000 * 0.01, to_timestamp(1700000000 + n) FROM generate_series(1, {count}) n"""
        for table, count in enumerate(rows)
    ]
    for table in range(len(rows)):
        statements += keys(table, len(rows) - 1)
    script = bench.folder / "source.sql"
    script.write_text(";\n".join([*statements, "VACUUM ANALYZE;"]))
    bench.server.sql(f"CREATE DATABASE {database}")
    psql = (programs() / "psql", "-Xq", "-v", "ON_ERROR_STOP=1")
    command(*psql, uri(bench.server, database), "-f", script)()


def ours(bench: Bench, source: str, heap: str = HEAP) -> Contender:
    spec = {"sources": [{"jdbc": {"secret": "source", "tables": {"include": ["*"]}}}]}
    target = uri(bench.server, "copy")
    return dbload(bench.data(1), TARGET, target, spec, heap, source)


def copies(
    bench: Bench,
    title: str,
    contenders: Mapping[str, Contender],
    rows: Mapping[str, list[int]],
) -> Race:
    """`rows` has the sizes of the tables that each contender must leave."""

    def check(name: str) -> None:
        counts = " UNION ALL ".join(
            f"(SELECT count(*) FROM t{table})" for table in range(len(rows[name]))
        )
        found = bench.server.sql(
            r"\connect copy",
            f"SELECT sum(count) FROM ({counts}) tables",
            "SELECT count(*) FROM pg_indexes WHERE tablename ~ '^t[0-9]+$'",
            "SELECT count(*) FROM pg_constraint WHERE contype = 'f' AND convalidated",
        )
        tables = len(rows[name])
        expect(name, found, f"{sum(rows[name])}\n{2 * tables}\n{tables // 2}")

    def reset() -> None:
        bench.server.sql(
            "DROP DATABASE IF EXISTS copy", "CREATE DATABASE copy", "CHECKPOINT"
        )

    return race(title, contenders, bench.rounds, reset, check)


def compare(result: Race, peer: str, target: float) -> None:
    ratio = result.median("dbload", "whole") / result.median(peer, "whole")
    verdict(f"Whole process, of {peer}", ratio, target, True)


def whole_postgres(bench: Bench) -> None:
    """50 tables with 10,000,000 rows from PostgreSQL, beside pg_dump piped into psql, and pgcopydb."""
    if not shutil.which("pgcopydb"):
        raise SystemExit("This suite needs Debian's pgcopydb.")
    rows = sizes(bench)
    fill_postgres(bench, "whole", rows)
    source, target = uri(bench.server, "whole"), uri(bench.server, "copy")
    pipe = f'{programs()}/pg_dump "$1" | {programs()}/psql -Xq -v ON_ERROR_STOP=1 "$2"'
    places = (
        "--dir",
        bench.folder / "pgcopydb",
        "--source",
        source,
        "--target",
        target,
    )
    contenders = {
        "dbload": ours(bench, source),
        "pg_dump and psql": command(
            "bash", "-o", "pipefail", "-c", pipe, "-", source, target
        ),
        "pgcopydb": command("pgcopydb", "clone", "--restart", *places),
    }
    title = f"{sum(rows):,} rows in {len(rows)} tables from PostgreSQL"
    result = copies(bench, title, contenders, dict.fromkeys(contenders, rows))
    compare(result, "pg_dump and psql", 0.9)
    compare(result, "pgcopydb", 1.1)
    bench.server.sql("DROP DATABASE whole")


def whole_mariadb(bench: Bench) -> None:
    """The same from MariaDB, beside pgloader."""
    if not shutil.which("pgloader"):
        raise SystemExit("This suite needs Debian's pgloader and mariadb-server.")
    rows = sizes(bench)
    with mariadb(bench.folder) as source:
        statements = ["GRANT RELOAD ON *.* TO bench@'%'", "USE shop"]
        for table, count in enumerate(rows):
            statements.append(
                f"""CREATE TABLE t{table} ({COLUMNS.format(time="datetime")});
                INSERT INTO t{table} SELECT seq, 1 + seq % 100, left(md5(seq), 16), if(seq % 7 > 0, concat('note ', seq), NULL),
                  seq % 100000 * 0.01, from_unixtime(1700000000 + seq) FROM seq_1_to_{count}"""
            )
        statements.append("SET foreign_key_checks = 0")
        for table in range(len(rows)):
            statements += [*keys(table, len(rows) - 1), f"ANALYZE TABLE t{table}"]
        source.sql(";\n".join(statements))
        script = bench.folder / "pgloader.load"
        script.write_text(
            f"LOAD DATABASE FROM {source.uri} INTO {uri(bench.server, 'copy')} ALTER SCHEMA 'shop' RENAME TO 'public';"
        )
        contenders = {
            "dbload": ours(bench, source.uri),
            "pgloader": command(
                "pgloader", "--root-dir", f"{bench.folder}/pgloader/", script
            ),
        }
        title = f"{sum(rows):,} rows in {len(rows)} tables from MariaDB"
        result = copies(bench, title, contenders, dict.fromkeys(contenders, rows))
    compare(result, "pgloader", 0.5)


def many_tables(bench: Bench) -> None:
    """1,000 tables of 100 rows in a heap of 512 MiB, beside 100 such tables."""
    rows = {f"{count} tables": [100] * count for count in (100, 1000)}
    contenders = {}
    for name, tables in rows.items():
        database = f"many{len(tables)}"
        fill_postgres(bench, database, tables)
        contenders[name] = ours(bench, uri(bench.server, database), "-Xmx512m")
    result = copies(bench, "Small tables from PostgreSQL", contenders, rows)
    few, many = (result.median(name, "whole") / len(rows[name]) for name in rows)
    verdict("Time for each of 1,000 tables, of that for 100", many / few, 1.2, True)
    bench.server.sql("DROP DATABASE many100", "DROP DATABASE many1000")
