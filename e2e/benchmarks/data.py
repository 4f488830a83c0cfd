"""The rows that are loaded, and what a table must add up to once it has them."""

import functools
from dataclasses import dataclass, replace
from pathlib import Path

import duckdb
import openpyxl

FILES = 8


@dataclass(frozen=True)
class Shape:
    name: str
    columns: str
    query: str
    sums: str  # DuckDB computes them from the files, and PostgreSQL from the table


ORDERS = Shape(
    "orders",
    "id bigint, shop int, code text, note text, total numeric(12,2), weight float8, at timestamptz, paid bool",
    """SELECT id, (id % 1000)::int AS shop, md5(id::text)[:16] AS code, if(id % 7 = 0, NULL, 'note ' || id) AS note,
      ((id * 7919 % 1000000 - 500) * 0.01)::decimal(12,2) AS total, id * 0.25::double AS weight,
      make_timestamptz(1700000000000000 + id * 1000001) AS "at", id % 3 = 0 AS paid""",
    """count(*), sum(id), sum(shop), sum(ascii(code)), sum(length(note)), sum(total), sum(weight * 4)::bigint,
      sum(date_part('microseconds', "at")::bigint), count(*) FILTER (WHERE paid),
      sum(floor(date_part('epoch', "at"))::bigint), sum(length(code))""",
)

# A workbook has no zones, and no digits beyond a millisecond.
SHEET = replace(
    ORDERS,
    name="sheet",
    query=ORDERS.query.replace("make_timestamptz", "make_timestamp").replace(
        "1000001", "1000000"
    ),
    # A sheet drops the zeros at the end of a fraction.
    sums=ORDERS.sums.replace("sum(total)", "sum(total)::numeric(20,2)"),
)

WIDE = Shape(
    "wide",
    "id bigint, doc jsonb, shape geometry",
    """SELECT id, '{"id": ' || id || ', "text": "' || repeat(md5(id::text), 25) || '", "tags": [1, 2, 3]}' AS doc,
      'SRID=4326;LINESTRING(' || array_to_string([(id % 170) + n / 64 || ' ' || n / 7 FOR n IN range(40)], ',') || ')' AS shape""",
    "count(*), sum(id), sum((doc ->> 'id')::bigint), count(shape)",
)

# Parquet keeps WIDE's 170 shapes in a dictionary, which hides their size from the plan.
DISTINCT = replace(
    WIDE, name="distinct", query=WIDE.query.replace("(id % 170)", "(id / 2048)")
)


@dataclass(frozen=True)
class Data:
    shape: Shape
    rows: int
    format: str
    folder: Path
    sums: str

    @property
    def files(self) -> list[Path]:
        return sorted(self.folder.iterdir())


@functools.cache
def make(root: Path, shape: Shape, rows: int, format: str = "parquet") -> Data:
    folder = root / f"{shape.name}-{rows}-{format}"
    folder.mkdir()
    files = FILES if rows >= 100_000 and format != "xlsx" else 1
    with duckdb.connect() as db:
        db.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
        for part in range(files):
            ids = f"range({part * rows // files + 1}, {(part + 1) * rows // files + 1}) r(id)"
            query, file = f"{shape.query} FROM {ids}", folder / f"part-{part}.{format}"
            if format == "xlsx":
                save_workbook(db.execute(query), file)
            else:
                db.execute(f"COPY ({query}) TO '{file}'")
        made = f"({shape.query} FROM range(1, {rows + 1}) r(id))"
        source = f"read_parquet('{folder}/*')" if format == "parquet" else made
        sums = db.execute(f"SELECT {shape.sums} FROM {source}").fetchall()[0]
    return Data(shape, rows, format, folder, "|".join(map(str, sums)))


def save_workbook(result: duckdb.DuckDBPyConnection, file: Path) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append([column[0] for column in result.description])
    for row in result.fetchall():
        sheet.append(row)
    book.save(file)
