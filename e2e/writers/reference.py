"""Compares a table in PostgreSQL with what PyArrow reads from a Parquet file."""

import json
import math
import os
import struct
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import psycopg2
import pyarrow as pa
import pyarrow.parquet


def canonical(value: Any, kind: pa.DataType) -> Any:
    """Gives equal results for a value of PyArrow and for the same value from a column, an array or JSON."""
    if value is None:
        return None
    if isinstance(kind, pa.BaseExtensionType):
        return canonical(value, kind.storage_type)
    if pa.types.is_struct(kind):
        return {
            member.name: canonical(value[member.name], member.type) for member in kind
        }
    if pa.types.is_map(kind):
        return {
            str(key): canonical(item, kind.item_type)
            for key, item in dict(value).items()
        }
    if pa.types.is_list(kind):
        return [canonical(item, kind.value_type) for item in value]
    if pa.types.is_floating(kind):
        number = float(value)
        return (
            "NaN"
            if math.isnan(number)
            else struct.pack("d" if kind == pa.float64() else "f", number).hex()
        )
    if pa.types.is_timestamp(kind):
        return (
            value
            if isinstance(value, int)
            else microseconds(value if isinstance(value, str) else value.isoformat())
        )
    if isinstance(value, (bytes, memoryview)):
        return "\\x" + bytes(value).hex()
    return str(value.normalize()) if isinstance(value, Decimal) else value


def differences(table: str, file: Path) -> list[str]:
    expected = pyarrow.parquet.ParquetFile(file).read()
    with (
        psycopg2.connect(os.environ["DATABASE_URI"]) as connection,
        connection.cursor() as cursor,
    ):
        cursor.execute("SET TimeZone = 'UTC'")
        cursor.execute(
            "SELECT attname, atttypid::regtype::text FROM pg_attribute WHERE attrelid = %s::regclass AND attnum > 0 ORDER BY attnum",
            [table],
        )
        types = dict(cursor.fetchall())
        if list(types) != expected.column_names:
            return [f"the columns are {list(types)}"]
        columns = [
            f"ST_AsBinary(\"{name}\", 'NDR')" if kind.startswith("geo") else f'"{name}"'
            for name, kind in types.items()
        ]
        cursor.execute(f"SELECT {', '.join(columns)} FROM {table}")
        stored = cursor.fetchall()

    def count(rows: Any) -> Counter[str]:
        return Counter(
            json.dumps(
                [
                    canonical(value, kind)
                    for value, kind in zip(row, expected.schema.types, strict=True)
                ],
                sort_keys=True,
            )
            for row in rows
        )

    wanted = count(zip(*(values(column) for column in expected.columns), strict=True))
    return [f"lacks {row[:300]}" for row in wanted - count(stored)][:3] + [
        f"has {row[:300]}" for row in count(stored) - wanted
    ][:3]


def microseconds(iso: str) -> int:
    """NumPy has the years beyond 9999 that Python lacks."""
    return int(
        np.datetime64(
            iso.removesuffix("Z").removesuffix("+00:00").removeprefix("+"), "us"
        ).astype("int64")
    )


def values(column: pa.ChunkedArray) -> Any:
    return column.cast(with_counts(column.type)).to_pylist()


def with_counts(kind: pa.DataType) -> pa.DataType:
    """Replaces the timestamps in structs, which are all in microseconds, with their counts."""
    if not pa.types.is_struct(kind):
        return kind
    return pa.struct(
        [
            member.with_type(pa.int64())
            if pa.types.is_timestamp(member.type)
            else member
            for member in kind
        ]
    )
