"""The benchmarks of loading. Each ratio is of medians within one race."""

import shutil
import sqlite3
import subprocess
import sys
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from deltalake import DeltaTable
from pyiceberg.table import StaticTable

from . import chart, data
from .contenders import (
    command,
    dbload,
    floor,
    into_postgres,
    java,
    peer,
    release,
    spark,
    spark_jdbc,
)
from .data import DISTINCT, ORDERS, SHEET, WIDE, Data, Shape
from .race import ROOT, Contender, Race, Timing, race, verdict
from .server import Server, delayed

TUNED = "Spark JDBC, tuned"


@dataclass(frozen=True)
class Bench:
    folder: Path
    server: Server
    rounds: int
    shrink: int
    save: bool

    def data(self, rows: int, shape: Shape = ORDERS, format: str = "parquet") -> Data:
        return data.make(
            self.folder, shape, max(min(rows, 1000), rows // self.shrink), format
        )

    def reset(self, rows: Data, *more: str) -> None:
        self.server.sql(
            "DROP TABLE IF EXISTS t",
            f"CREATE TABLE t ({rows.shape.columns})",
            *more,
            "CHECKPOINT",
        )

    def check(self, rows: Data, name: str) -> None:
        expect(name, self.server.sql(f"SELECT {rows.shape.sums} FROM t"), rows.sums)

    def race(
        self, title: str, rows: Data, contenders: Mapping[str, Contender], *set_up: str
    ) -> Race:
        return race(
            f"{rows.rows:,} {title}",
            contenders,
            self.rounds,
            lambda: self.reset(rows, *set_up),
            lambda name: self.check(rows, name),
        )

    def floor(self, rows: Data, streams: int = 2) -> Contender:
        self.reset(rows)
        into_postgres(rows, self.server, "copy")()
        return floor(rows, self.server, streams)


def expect(name: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise SystemExit(f"{name} has left {found}, and not {wanted}.")


def large(bench: Bench) -> None:
    """20,000,000 Parquet rows by the default manifest, beside the floor, DuckDB, ADBC and Spark."""
    rows, server = bench.data(20_000_000), bench.server
    ours = into_postgres(rows, server)

    def into_used_table() -> Timing:
        """Only a table that has never held a row is filled by several connections."""
        server.sql("INSERT INTO t DEFAULT VALUES", "DELETE FROM t")
        return ours()

    contenders = {
        "dbload": ours,
        "dbload, used table": into_used_table,
        "Floor": bench.floor(rows),
        "DuckDB": peer("duckdb", rows, server),
        "ADBC": peer("adbc", rows, server),
        TUNED: spark_jdbc(rows, server, tuned=True),
    }
    result = bench.race("Parquet rows", rows, contenders)
    fastest = min(result.median(name, "whole") for name in ("DuckDB", "ADBC"))
    for name, target in (("dbload", 0.95), ("dbload, used table", 1.1)):
        ratio = result.median(name, "whole") / fastest
        verdict(f"{name}, of the faster of DuckDB and ADBC", ratio, target, True)
    verdict("Peak memory in MiB", result.median("dbload", "peak_mib"), 512, True)
    if bench.save:
        (ROOT / "docs/performance.svg").write_text(chart.bars(result))


def methods(bench: Bench) -> None:
    """Each of our methods, beside Spark's JDBC writer."""
    rows, server = bench.data(3_000_000), bench.server
    contenders = {
        method: into_postgres(rows, server, method)
        for method in ("copy", "jdbc", "async", "standard")
    }
    contenders |= {
        TUNED: spark_jdbc(rows, server, tuned=True),
        "Spark JDBC": spark_jdbc(rows, server, tuned=False),
    }
    result = bench.race("rows by each method", rows, contenders)
    verdict(
        "jdbc, times as fast as Spark's tuned writer",
        result.median(TUNED, "write") / result.median("jdbc", "write"),
        1.5,
        False,
    )


def delay(bench: Bench) -> None:
    """Each of our methods, with a round trip of 1 ms."""
    rows, server = bench.data(10_000_000), delayed(bench.server, 0.001)
    targets = {"jdbc": 3, "async": 4, "copy": 10}
    result = bench.race(
        "rows with 1 ms of delay",
        rows,
        {name: into_postgres(rows, server, name) for name in ("standard", *targets)},
    )
    for name, target in targets.items():
        verdict(
            f"{name}, times as fast as standard",
            result.median("standard", "write") / result.median(name, "write"),
            target,
            False,
        )


def overwrite(bench: Bench) -> None:
    """A table with a key and an index."""
    rows = bench.data(5_000_000)
    contenders = {
        "dbload": into_postgres(rows, bench.server, mode="overwrite"),
        "Direct COPY": bench.floor(rows),
    }
    result = bench.race(
        "rows into an indexed table",
        rows,
        contenders,
        "ALTER TABLE t ADD PRIMARY KEY (id)",
        "CREATE INDEX ON t (shop)",
    )
    verdict(
        "Write and indexes, of a direct COPY",
        result.median("dbload", "write") / result.median("Direct COPY", "write"),
        0.9,
        True,
    )


def small(bench: Bench) -> None:
    """100 rows, and a run that finds them unchanged, beside the last release, Spark and DuckDB."""
    rows, server = bench.data(100), bench.server
    unchanged = into_postgres(rows, server, spec={"skipIfUnchanged": True})
    contenders = {
        "The release": release(rows, server),
        "dbload": into_postgres(rows, server),
        "dbload, again": lambda: [unchanged(), unchanged()][1],
        "Spark JDBC": spark_jdbc(rows, server, tuned=False),
        "DuckDB": peer("duckdb", rows, server),
    }
    result = bench.race("rows", rows, contenders)
    ratio = result.median("dbload", "whole") / result.median("The release", "whole")
    verdict("100 rows, of the release", ratio, 0.4, True)


def csv(bench: Bench) -> None:
    """3,000,000 rows of CSV into a table that exists, beside psql and DuckDB."""
    rows, server = bench.data(3_000_000, format="csv"), bench.server
    copies = [f"\\copy t FROM '{file}' (FORMAT csv, HEADER)" for file in rows.files]
    contenders = {
        "dbload": into_postgres(rows, server),
        "psql": command(*server.psql("BEGIN", *copies, "COMMIT")),
        "DuckDB": peer("duckdb", rows, server),
    }
    result = bench.race("CSV rows", rows, contenders)
    ratio = result.median("dbload", "whole") / result.median("psql", "whole")
    verdict("Whole process, of psql", ratio, 1.4, True)


def workbook(bench: Bench) -> None:
    """1,000,000 rows of a workbook into a new table with a small heap, beside pandas merely reading them."""
    rows, server = bench.data(1_000_000, SHEET, "xlsx"), bench.server
    read = "import pandas, sys; pandas.read_excel(sys.argv[1], engine='openpyxl')"
    contenders = {
        "dbload": into_postgres(rows, server, heap="-Xmx512m"),
        "pandas": command(sys.executable, "-c", read, rows.files[0]),
    }

    def check(name: str) -> None:
        if name == "dbload":
            bench.check(rows, name)

    result = race(
        f"{rows.rows:,} rows of a workbook",
        contenders,
        bench.rounds,
        lambda: server.sql("DROP TABLE IF EXISTS t"),
        check,
    )
    ratio = result.median("dbload", "whole") / result.median("pandas", "whole")
    verdict("Whole process, of pandas", ratio, 1, True)


def shapes(bench: Bench) -> None:
    """Wide rows with JSON and geometry."""
    server = bench.server
    server.sql("CREATE EXTENSION IF NOT EXISTS postgis")
    for title, rows in (
        ("wide rows, of 170 shapes", bench.data(200_000, WIDE)),
        ("wide rows, all distinct", bench.data(200_000, DISTINCT)),
    ):
        contenders = {
            "dbload": into_postgres(rows, server),
            TUNED: spark_jdbc(rows, server, tuned=True),
        }
        bench.race(title, rows, contenders)


def tiers(bench: Bench) -> None:
    """The planner's choice beside the other method, at four sizes."""
    for size in (1000, 100_000, 1_000_000, 20_000_000):
        rows = bench.data(size)
        contenders = {
            method: into_postgres(rows, bench.server, method)
            for method in ("auto", "copy" if rows.rows <= 1_000_000 else "jdbc")
        }
        result = bench.race("rows, as planned and not", rows, contenders)
        fastest = min(result.median(name, "whole") for name in contenders)
        what, planned = "The plan", result.median("auto", "whole")
        if advised := result.timings["auto"][0].advised:
            print(f"- The plan's default, of the fastest: {planned / fastest:.2f}")
            what, planned = f"{advised}, as advised", result.median(advised, "whole")
        verdict(f"{what}, of the fastest", planned / fastest, 1.1, True)


def scale(bench: Bench) -> None:
    """Ten times the rows, in a heap of 1 GiB."""
    few, many = (
        bench.race(
            "rows in a heap of 1 GiB",
            rows,
            {"dbload": into_postgres(rows, bench.server, heap="-Xmx1g")},
        )
        for rows in (bench.data(5_000_000), bench.data(50_000_000))
    )
    verdict(
        "Time per row",
        many.median("dbload", "write") / few.median("dbload", "write") / 10,
        1.1,
        True,
    )
    verdict(
        "Peak memory",
        many.median("dbload", "peak_mib") / few.median("dbload", "peak_mib"),
        1.2,
        True,
    )


def sqlite(bench: Bench) -> None:
    """One SQLite file."""
    rows, file = bench.data(5_000_000), bench.folder / "out.sqlite"

    def check(name: str) -> None:
        with closing(sqlite3.connect(file)) as db:
            found = db.execute(
                "SELECT count(*), sum(id), sum(shop), sum(unicode(code)), sum(length(note)) FROM t"
            ).fetchone()
        expect(name, list(map(str, found)), rows.sums.split("|")[:5])

    def by_spark() -> Timing:
        """Spark cannot tell that a SQLite table is missing."""
        with closing(sqlite3.connect(file)) as db:
            db.execute(
                f"CREATE TABLE t ({rows.shape.columns.replace('timestamptz', 'timestamp').replace('bool', 'boolean')})"
            )
        return spark(
            rows, "jdbc", f"jdbc:sqlite:{file}", batchsize="10000", numPartitions="1"
        )()

    contenders = {
        "dbload": dbload(rows, {"sqlite": {"path": str(file), "table": "t"}}),
        "Spark JDBC": by_spark,
    }
    result = race(
        f"{rows.rows:,} rows into SQLite",
        contenders,
        bench.rounds,
        lambda: file.unlink(missing_ok=True),
        check,
    )
    verdict(
        "Times as fast as Spark's writer",
        result.median("Spark JDBC", "write") / result.median("dbload", "write"),
        2,
        False,
    )


def lakes(bench: Bench) -> None:
    """A small append to a Delta and to an Iceberg table."""
    for kind in ("delta", "iceberg"):
        append_to_lake(bench, kind)


def append_to_lake(bench: Bench, kind: str) -> None:
    rows, warehouse, start = (
        bench.data(1000),
        bench.folder / kind,
        bench.folder / f"{kind}-start",
    )
    table = warehouse / "ns/t"
    place = (
        {"path": str(table)}
        if kind == "delta"
        else {
            "catalog": {"type": "hadoop", "warehouse": str(warehouse)},
            "table": "ns.t",
        }
    )
    ours = dbload(rows, {kind: place})
    ours()
    shutil.copytree(warehouse, start)

    def reset() -> None:
        shutil.rmtree(warehouse)
        shutil.copytree(start, warehouse)

    def check(name: str) -> None:
        if kind == "delta":
            found = DeltaTable(table).to_pyarrow_table()
        else:
            found = (
                StaticTable.from_metadata(str(table / "metadata/v2.metadata.json"))
                .scan()
                .to_arrow()
            )
        expect(
            name,
            sorted(found["id"].to_pylist()),
            sorted(2 * list(range(1, rows.rows + 1))),
        )

    contenders = {
        "Spark": spark(rows, kind, str(table if kind == "delta" else warehouse)),
        "dbload": ours,
    }
    result = race(
        f"{rows.rows:,} rows appended to {kind}", contenders, bench.rounds, reset, check
    )
    verdict(
        "Whole process, of a bare Spark write",
        result.median("dbload", "whole") / result.median("Spark", "whole"),
        0.5 if kind == "delta" else 1.2,
        True,
    )


def encoders(bench: Bench) -> None:
    """The encoder's time and allocations for each row, by JMH."""
    jmh = (ROOT / "e2e/target/jmh-classpath").read_text().strip()
    output = subprocess.check_output(
        [*java("org.openjdk.jmh.Main", jmh), "-prof", "gc"], text=True
    )
    print("\n### The encoder\n")
    print(
        "\n".join(
            line
            for line in output[output.rindex("\nBenchmark ") :].splitlines()
            if "/op" in line
        )
    )
