"""Saves random tables through PyArrow, pandas, DuckDB, psql and openpyxl, with their defaults or with random options."""

import csv
import os
import subprocess
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from typing import Any

import duckdb
import openpyxl
import pandas as pd
import pyarrow.csv
import pyarrow.orc
import pyarrow.parquet
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from .tables import KINDS, Table, make_table

DELIMITERS = [",", ";", "\t", "|"]


@dataclass
class Case:
    random: Random
    stem: Path
    defaults: bool
    existing: bool
    options: dict[str, Any] = field(default_factory=dict)
    named: bool = True
    # What no file can show, and so a user has to say.
    given: dict[str, Any] = field(default_factory=dict)

    def choose(self, **choices: list[Any]) -> dict[str, Any]:
        """Picks a value for about half of the options, or for none."""
        for name, values in choices.items():
            if not self.defaults and self.random.random() < 0.5:
                self.options[name] = self.random.choice(values)
        return self.options

    def table(self, *without: str) -> Table:
        return make_table(self.random, set(without))

    def file(self, ending: str) -> Path:
        return self.stem.with_name(self.stem.name + ending)

    def null_word(self, word: str | None, table: Table) -> None:
        tabs = "\t" in (self.options.get("sep"), self.options.get("delimiter"))
        if word and (word != "\\N" or (self.named and not tabs)):
            self.given["csv"] = {"nullValue": word}
            for row in table.rows:
                row[:] = ["other" if value == word else value for value in row]


Saved = tuple[Table, Path]


def frame(table: Table) -> pd.DataFrame:
    return table.arrow().to_pandas()


def pyarrow_csv(case: Case) -> Saved:
    table = case.table("bytes")
    options = case.choose(
        delimiter=DELIMITERS, include_header=[False], quoting_style=["all_valid"]
    )
    case.named = options.get("include_header", True)
    pyarrow.csv.write_csv(
        table.arrow(), case.file(".csv"), pyarrow.csv.WriteOptions(**options)
    )
    return table, case.file(".csv")


def pyarrow_parquet(case: Case) -> Saved:
    table = case.table()
    options = case.choose(
        compression=["none", "gzip", "brotli", "lz4", "zstd"],
        version=["1.0", "2.4"],
        data_page_version=["2.0"],
        use_dictionary=[False],
        row_group_size=[1, 7],
        use_deprecated_int96_timestamps=[True],
        store_schema=[False],
        write_statistics=[False],
        store_decimal_as_integer=[True],
    )
    pyarrow.parquet.write_table(table.arrow(), case.file(".parquet"), **options)
    return table, case.file(".parquet")


def pyarrow_orc(case: Case) -> Saved:
    table = case.table("time")
    options = case.choose(
        compression=["snappy", "zlib", "lz4", "zstd"], file_version=["0.11"]
    )
    pyarrow.orc.write_table(table.arrow(), case.file(".orc"), **options)
    return table, case.file(".orc")


def pandas_csv(case: Case) -> Saved:
    options = case.choose(
        sep=DELIMITERS,
        header=[True, True, False],
        quoting=[csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC],
        quotechar=['"', '"', "'"],
        encoding=["utf-8-sig", "utf-16"],
        lineterminator=["\r\n"],
        date_format=[
            "%d/%m/%Y %H:%M:%S.%f",
            "%m/%d/%Y %H:%M:%S.%f",
            "%d.%m.%Y %H:%M:%S.%f",
        ],
        index=[False],
    )
    if options.get("sep") == ";" and "quoting" not in options:
        case.choose(decimal=[","])
    if "quoting" not in options:
        case.choose(na_rep=["NA", "NULL", "\\N"])
    # pandas would drop the zone, write decimals with a point beside commas, and quote a NULL as it quotes text.
    lossy = ["instant"] * ("date_format" in options) + ["decimal"] * (
        "decimal" in options
    )
    table = case.table(
        "bytes",
        *lossy,
        *["word", "text", "uuid", "time"]
        * ("quoting" in options and not case.existing),
    )
    # One column of decimal commas is just as well two columns.
    if len(table.names) == 1:
        options.pop("decimal", None)
    if "quoting" in options:
        for row in table.rows:
            row[:] = [
                "" if value is None and KINDS[kind].postgres == "text" else value
                for kind, value in zip(table.kinds, row, strict=True)
            ]
    case.named = options.get("header", True)
    if not case.named:
        options["index"] = False
    case.null_word(options.get("na_rep"), table)
    file = case.file(
        ".csv"
        if case.defaults
        else case.random.choice(
            [".csv", ".txt", ".csv.gz", ".csv.zip", ".csv.tar.gz", ".csv.xz"]
        )
    )
    frame(table).to_csv(file, **options)
    return table, file


def pandas_json(case: Case) -> Saved:
    options = case.choose(
        orient=["records", "index", "split", "table"],
        date_format=["iso"],
        indent=[2],
        force_ascii=[False],
    )
    if options.get("orient") == "records" and "indent" not in options:
        case.choose(lines=[True])
    # By default pandas writes a time as a bare number, which only a column of times can show to be one.
    counts = "date_format" not in options and not case.existing
    table = case.table("bytes", "science", *["date", "timestamp", "instant"] * counts)
    if options.get("orient") in ("split", "table"):
        options["index"] = False
    with warnings.catch_warnings(action="ignore"):
        frame(table).to_json(case.file(".json"), **options)
    return table, case.file(".json")


def pandas_parquet(case: Case) -> Saved:
    table = case.table()
    frame(table).to_parquet(
        case.file(".parquet"),
        **case.choose(compression=["brotli", "gzip"], index=[True, False]),
    )
    return table, case.file(".parquet")


def pandas_excel(case: Case) -> Saved:
    table = case.table("bytes", "instant", "science")
    options = case.choose(
        index=[False], startrow=[2], startcol=[1, 3], sheet_name=["Data 2024"]
    )
    frame(table).to_excel(case.file(".xlsx"), engine="openpyxl", **options)
    return table, case.file(".xlsx")


def sql_literal(value: Any) -> str:
    return (
        "NULL"
        if value is None
        else str(value)
        if isinstance(value, bool)
        else "'" + value.replace("'", "''") + "'"
    )


def duckdb_copy(case: Case, table: Table, ending: str) -> Saved:
    options = ", ".join(
        f"{name} {'*' if value == '*' else sql_literal(value)}"
        for name, value in case.options.items()
    )
    with duckdb.connect() as db:
        db.execute("SET TimeZone = 'Europe/Berlin'")
        db.register("saved", table.arrow())
        columns = ", ".join(
            f'"{name}"::uuid AS "{name}"' if kind == "uuid" else f'"{name}"'
            for name, kind in zip(table.names, table.kinds, strict=True)
        )
        db.execute(
            f"COPY (SELECT {columns} FROM saved) TO {sql_literal(str(case.file(ending)))} {f'({options})' if options else ''}"
        )
    return table, case.file(ending)


def duckdb_csv(case: Case) -> Saved:
    options = case.choose(
        delimiter=DELIMITERS,
        header=[False],
        force_quote=["*"],
        nullstr=["NULL", "\\N"],
        dateformat=["%d/%m/%Y", "%m/%d/%Y", "%d %b %Y"],
    )
    table = case.table("bytes")
    case.named = options.get("header", True)
    case.null_word(options.get("nullstr"), table)
    return duckdb_copy(case, table, ".csv")


def duckdb_json(case: Case) -> Saved:
    case.choose(array=[True])
    return duckdb_copy(case, case.table("bytes"), ".json")


def duckdb_parquet(case: Case) -> Saved:
    case.choose(
        compression=["uncompressed", "gzip", "zstd", "brotli", "lz4"],
        parquet_version=["V2"],
    )
    return duckdb_copy(case, case.table(), ".parquet")


def psql(case: Case, form: str, ending: str) -> Saved:
    table = case.table()
    case.named = case.options.get("header", False)
    case.null_word(case.options.get("null"), table)
    options = "".join(
        f", {name} {'*' if value == '*' else sql_literal(value)}"
        for name, value in case.options.items()
    )
    rows = ", ".join(
        "("
        + ", ".join(
            f"{sql_literal(value)}::{KINDS[kind].postgres}"
            for kind, value in zip(table.kinds, row, strict=True)
        )
        + ")"
        for row in table.as_text()
    )
    names = ", ".join(f'"{name}"' for name in table.names)
    login, address = os.environ["DATABASE_URI"].removeprefix("postgresql://").split("@")
    user, password = login.split(":")
    with case.file(ending).open("wb") as file:
        subprocess.run(
            [
                "psql",
                "--no-psqlrc",
                "--quiet",
                "--set=ON_ERROR_STOP=1",
                f"postgresql://{user}@{address}",
            ],
            input=f"COPY (SELECT * FROM (VALUES {rows}) v({names})) TO STDOUT (FORMAT {form}{options});".encode(),
            stdout=file,
            env=os.environ | {"PGPASSWORD": password, "PGCLIENTENCODING": "UTF8"},
            check=True,
        )
    return table, case.file(ending)


def psql_text(case: Case) -> Saved:
    case.choose(header=[True])
    return psql(case, "text", ".tsv")


def psql_csv(case: Case) -> Saved:
    case.choose(
        delimiter=DELIMITERS, header=[True], force_quote=["*"], null=["NULL", "\\N"]
    )
    return psql(case, "csv", ".csv")


def openpyxl_sheet(case: Case) -> Saved:
    table = case.table("bytes", "instant", "science")
    options = case.choose(
        date1904=[True],
        iso_dates=[True],
        title=["Sales of all shops"],
        header=[True, False],
        cover=[True],
    )
    book = openpyxl.Workbook(iso_dates=options.get("iso_dates", False))
    if "date1904" in options:
        book.epoch = CALENDAR_MAC_1904
    sheet = book.create_sheet("Rows") if "cover" in options else book.active
    case.named = options.get("header", True)
    above = (
        [[options["title"]], []]
        if "title" in options and case.named and len(table.names) > 1
        else []
    )
    for row in above + [table.names] * case.named + table.rows:
        sheet.append(row)
    book.save(case.file(".xlsx"))
    return table, case.file(".xlsx")


WRITERS: list[Callable[[Case], Saved]] = [
    *[
        pyarrow_csv,
        pyarrow_parquet,
        pyarrow_orc,
        pandas_csv,
        pandas_csv,
        pandas_json,
        pandas_parquet,
        pandas_excel,
    ],
    *[duckdb_csv, duckdb_json, duckdb_parquet, psql_text, psql_csv, openpyxl_sheet],
]


def save_case(folder: Path, seed: int, number: int) -> dict[str, Any]:
    random = Random(f"{seed} {number}")
    case = Case(
        random,
        folder / f"case{number}",
        defaults=random.random() < 0.4,
        existing=random.random() < 0.5,
    )
    writer = WRITERS[number % len(WRITERS)]
    table, file = writer(case)
    return {
        "file": file.name,
        "writer": f"{writer.__name__} {case.options}",
        "defaults": case.defaults,
        "existing": case.existing,
        "named": case.named,
        "given": case.given,
        "names": table.names,
        "types": [KINDS[kind].postgres for kind in table.kinds],
        "rows": table.as_text(),
    }
