"""DuckDB and ADBC, each in a process of its own: peers.py NAME URI FORMAT FOLDER. Prints the seconds of its write."""

import sys
import time
from pathlib import Path


def by_duckdb(uri: str, format: str, folder: str) -> float:
    import duckdb
    import duckdb_extension_postgres_scanner as scanner

    extension = next(Path(scanner.__file__).parent.rglob("*.duckdb_extension"))
    db = duckdb.connect()
    db.execute(
        f"SET enable_progress_bar = false; LOAD '{extension}'; ATTACH '{uri}' AS pg (TYPE postgres)"
    )
    start = time.monotonic()
    db.execute(f"INSERT INTO pg.t SELECT * FROM read_{format}('{folder}/*')")
    return time.monotonic() - start


def by_adbc(uri: str, format: str, folder: str) -> float:
    import adbc_driver_postgresql.dbapi as adbc
    import pyarrow.dataset

    with adbc.connect(uri) as connection, connection.cursor() as cursor:
        start = time.monotonic()
        cursor.adbc_ingest(
            "t",
            pyarrow.dataset.dataset(folder, format=format).scanner().to_reader(),
            mode="append",
        )
        connection.commit()
        return time.monotonic() - start


if __name__ == "__main__":
    print({"duckdb": by_duckdb, "adbc": by_adbc}[sys.argv[1]](*sys.argv[2:]))
