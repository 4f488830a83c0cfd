"""Reads a table with a reader that is not dbload's, and prints what the tests ask of it.

readers.py compare|summarize KIND PLACE [SOURCE]

S3 is at AWS_ENDPOINT_URL, and the JDBC catalog of Iceberg at CATALOG_URI.
"""

import json
import logging
import os
import sys

import pyarrow as pa
import pyarrow.dataset as ds
from deltalake import DeltaTable
from pyarrow import fs
from pyiceberg.catalog.sql import SqlCatalog


def read_iceberg(table: str) -> pa.Table:
    settings = {
        "uri": os.environ["CATALOG_URI"].replace("postgresql:", "postgresql+psycopg2:"),
        "s3.endpoint": os.environ["AWS_ENDPOINT_URL"],
        "s3.region": os.environ["AWS_REGION"],
    }
    return SqlCatalog("default", **settings).load_table(table).scan().to_arrow()


def read_delta(path: str) -> pa.Table:
    return DeltaTable(path, storage_options={"allow_http": "true"}).to_pyarrow_table()


def read_parquet(path: str) -> pa.Table:
    """Follows the manifest."""
    s3 = fs.S3FileSystem(endpoint_override=os.environ["AWS_ENDPOINT_URL"])
    folder = path.removeprefix("s3://")
    with s3.open_input_stream(f"{folder}/_manifest.json") as manifest:
        files = [f"{folder}/{file['path']}" for file in json.load(manifest)["files"]]
    return ds.dataset(
        files, filesystem=s3, partitioning="hive", partition_base_dir=folder
    ).to_table()


def compare(table: pa.Table, source: str) -> str:
    expected = ds.dataset(source).to_table().sort_by("id").to_pylist()
    found = table.sort_by("id").to_pylist()
    for want, got in zip(expected, found, strict=True):
        if want != got:
            return f"expected {want}, found {got}"
    return f"{len(found)} rows agree"


def summarize(table: pa.Table) -> str:
    """The points and their total, for each resolution of a rollup."""
    sums = table.group_by("resolution").aggregate([("points", "sum"), ("total", "sum")])
    return "\n".join(
        f"{row['resolution']} {row['points_sum']} {row['total_sum']:.0f}"
        for row in sums.sort_by("resolution").to_pylist()
    )


def main(command: str, kind: str, place: str, source: str = "") -> None:
    logging.disable(logging.WARNING)
    readers = {"iceberg": read_iceberg, "delta": read_delta, "parquet": read_parquet}
    table = readers[kind](place)
    print(compare(table, source) if command == "compare" else summarize(table))


if __name__ == "__main__":
    main(*sys.argv[1:])
