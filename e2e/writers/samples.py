"""Files with the types, codecs and layouts that only other programs write."""

import datetime as dt
import json
import struct
import uuid
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb
import fastavro
import pandas as pd
import pyarrow as pa
import pyarrow.orc
import pyarrow.parquet as pq
import xlsxwriter

FINE = 1_704_449_472_123_456_789
ID = uuid.UUID("7b1f0c52-3c1e-4d55-9a0b-0d6c1e1f0a01")


def save_arrow(folder: Path) -> None:
    pq.write_table(
        pa.table(
            {
                "half": pa.array([1.5], pa.float32()).cast(pa.float16()),
                "wide": pa.array([Decimal("1.5")], pa.decimal256(76, 2)),
                "clock": pa.array([dt.time(10, 11, 12, 5)]),
                "clocks": pa.array([[dt.time(1, 2)]]),
                "took": pa.array([-90_000_000_000], pa.duration("ns")),
                "u64": pa.array([2**64 - 1], pa.uint64()),
                "u32": pa.array([2**32 - 1], pa.uint32()),
                "inner": pa.array(
                    [{"at": 1_704_412_800_000_001_000}],
                    pa.struct([("at", pa.timestamp("ns"))]),
                ),
                "nothing": pa.nulls(1),
            }
        ),
        folder / "arrow.parquet",
        compression="brotli",
    )
    periods = {
        name: pd.period_range("2024-02-05", periods=1, freq=name)
        for name in ["Y", "Q", "M", "W", "D", "h"]
    }
    pd.DataFrame(periods).to_parquet(folder / "periods.parquet")
    pd.DataFrame({"id": [1, 2, 3]}, index=[7, 3, 9]).to_parquet(
        folder / "index.parquet"
    )
    years = pd.RangeIndex(2021, 2026, 2, name="year")
    pd.DataFrame({"v": ["a", "b", "c"]}, index=years).to_parquet(
        folder / "range.parquet", row_group_size=2
    )
    fine = pa.table({"id": [1], "at": pa.array([FINE], pa.timestamp("ns"))})
    pq.write_table(fine, folder / "fine.parquet")
    pq.write_table(
        fine, folder / "fine-int96.parquet", use_deprecated_int96_timestamps=True
    )
    pyarrow.orc.write_table(fine, folder / "fine.orc")
    pyarrow.orc.write_table(
        pa.table({"at": [dt.datetime(1968, 4, 20, 8, 35, 32, 250_000)]}),
        folder / "1968.orc",
    )
    days = [dt.date(1, 1, 1), dt.date(1500, 3, 1), dt.date(2024, 1, 5)]
    pyarrow.orc.write_table(
        pa.table({"day": days, "days": [[day] for day in days]}), folder / "old.orc"
    )
    numbers = [n * n * 7919 % 100_003 for n in range(200)]
    mixed = pa.table(
        {
            "n": numbers,
            "x": [n / 8 if n % 5 else None for n in numbers],
            "word": [f"w{n % 7}" for n in numbers],
            "list": [[n] * (n % 3) for n in numbers],
        }
    )
    joined = pa.table([[1], [2], [3], [{"a`b": 4}]], names=["id", "id", "id`s", "s"])
    pyarrow.orc.write_table(joined, folder / "000000_0")
    pq.write_table(joined, folder / "joined.parquet")
    (folder / "wide").mkdir()
    pq.write_table(pa.table({"x": [2**53 + 1]}), folder / "wide/a.parquet")
    pq.write_table(pa.table({"x": [0.5]}), folder / "wide/b.parquet")
    for codec in ("uncompressed", "zlib"):
        pyarrow.orc.write_table(mixed, folder / f"{codec}.orc", compression=codec)


def save_workbooks(folder: Path) -> None:
    with xlsxwriter.Workbook(folder / "formula.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["qty", "twice"])
        sheet.write_row(1, 0, [2, "=A2*2"])
    with xlsxwriter.Workbook(folder / "codes.xlsx") as book:
        zip_code = book.add_format({"num_format": "00000"})
        columns = [
            {"header": "zip", "format": zip_code},
            {"header": "qty", "total_function": "sum"},
        ]
        book.add_worksheet().add_table(
            "A1:B4",
            {"data": [[2134, 1], [90210, 2]], "columns": columns, "total_row": True},
        )


def save_drifting(folder: Path) -> None:
    parts = {
        "a": {
            "id": pa.array([1], pa.int32()),
            "qty": [4],
            "Fee": [1.25],
            "at": pa.array([1000], pa.timestamp("ns")),
            "note": ["x"],
            "s": [{"a": 1}],
        },
        "b": {
            "id": [2],
            "qty": [6.0],
            "fee": [1.75],
            "at": pa.array([2], pa.timestamp("us")),
            "note": pa.nulls(1),
            "s": [{"b": "y"}],
        },
        "c": {
            "id": [3],
            "qty": pa.nulls(1),
            "at": [dt.date(2024, 1, 5)],
            "note": pa.array([None], pa.float64()),
        },
    }
    (folder / "drift").mkdir()
    for name, columns in parts.items():
        pq.write_table(pa.table(columns), folder / "drift" / f"{name}.parquet")


def save_geoparquet(folder: Path) -> None:
    point = struct.pack("<bIdd", 1, 1, 530000, 180000)
    line = [[{"x": 1.0, "y": 2.0}, {"x": 3.0, "y": 4.0}]]
    files: dict[str, tuple[Any, dict[str, Any]]] = {
        "grid": (
            point,
            {
                "encoding": "WKB",
                "geometry_types": ["Point"],
                "crs": {"id": {"authority": "EPSG", "code": 27700}},
            },
        ),
        "lonlat": (
            struct.pack("<bIdd", 1, 1, -0.1, 51.5),
            {"encoding": "WKB", "geometry_types": []},
        ),
        "native": (
            line,
            {"encoding": "multilinestring", "geometry_types": ["MultiLineString"]},
        ),
    }
    (folder / "geo").mkdir()
    for name, (shape, column) in files.items():
        geo = {
            "version": "1.1.0",
            "primary_column": "geometry",
            "columns": {"geometry": column},
        }
        table = pa.table({"geometry": [shape]}).replace_schema_metadata(
            {"geo": json.dumps(geo)}
        )
        pq.write_table(table, folder / "geo" / f"{name}.parquet")


def save_duckdb(folder: Path) -> None:
    duckdb.execute(
        f"""COPY (SELECT '{ID}'::uuid AS id, interval '1 month 2 days 3 seconds' AS span, time '10:11:12' AS clock,
            'infinity'::date AS day, '-infinity'::timestamp AS moment, '{{"a": 1}}'::json AS doc) TO '{folder}/duckdb.parquet'"""
    )


def save_avro(folder: Path) -> None:
    node = {
        "type": "record",
        "name": "Node",
        "fields": [{"name": "next", "type": ["null", "Node"]}],
    }
    columns: dict[str, tuple[Any, Any]] = {
        "clock": ({"type": "int", "logicalType": "time-millis"}, dt.time(10, 11)),
        "wide": (
            {"type": "bytes", "logicalType": "decimal", "precision": 77, "scale": 2},
            Decimal("1.50"),
        ),
        "id": ({"type": "string", "logicalType": "uuid"}, ID),
        "span": (
            {"type": "fixed", "name": "Span", "size": 12, "logicalType": "duration"},
            struct.pack("<III", 1, 2, 3000),
        ),
        "either": (["null", "long", "string"], "x"),
        "chain": (node, {"next": {"next": None}}),
    }
    schema = {
        "type": "record",
        "name": "Row",
        "fields": [{"name": name, "type": kind} for name, (kind, _) in columns.items()],
    }
    for codec in ["deflate", "bzip2", "xz"]:
        with (folder / f"{codec}.avro").open("wb") as file:
            fastavro.writer(
                file,
                schema,
                [{name: value for name, (_, value) in columns.items()}],
                codec=codec,
            )
    fields = [
        {"name": "id", "type": "long"},
        {
            "name": "at",
            "type": {"type": "long", "logicalType": "local-timestamp-nanos"},
        },
    ]
    with (folder / "fine.avro").open("wb") as file:
        fastavro.writer(
            file,
            {"type": "record", "name": "Row", "fields": fields},
            [{"id": 1, "at": FINE}],
        )


def save_all(folder: Path) -> None:
    for save in [
        save_arrow,
        save_workbooks,
        save_drifting,
        save_geoparquet,
        save_duckdb,
        save_avro,
    ]:
        save(folder)
