"""Random tables, with the values that trip readers up."""

import datetime as dt
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from random import Random
from typing import Any

import pyarrow as pa

NAMES = [
    "id",
    "name",
    "Amount",
    "order date",
    "qty",
    "Größe",
    "note",
    "a,b",
    "x",
    "price (€)",
    "ref_no",
    "état",
]
WORDS = [
    "bolt",
    "nut",
    "Ann Lee",
    "washer",
    "north",
    "Zoë",
    "Café crème",
    "Łódź",
    "東京",
    "O'Neil",
    "😀 ok",
]
TRICKY = [
    *[
        "a,b",
        "a;b",
        "a|b",
        "a\tb",
        'say "hi" now',
        '5" pipe',
        '"quoted"',
        "two\nlines",
        " padded ",
        "#7",
    ],
    *[
        "C:\\temp",
        "back\\slash",
        "ends in \\",
        "00601",
        "+44 20",
        "1.250",
        "3,7",
        "1E5",
        "2024.1.2",
        "03/04/2024",
    ],
    *["NA", "null", "true", "123 456 789", '{"a": 1}', "'single'", "it's, so", "-"],
]


@dataclass(frozen=True)
class Kind:
    postgres: str
    arrow: pa.DataType
    make: Callable[[Random], Any]


def moment(random: Random) -> dt.datetime:
    seconds = random.randrange(-600_000_000, 2_100_000_000)
    return dt.datetime(1970, 1, 1) + dt.timedelta(
        seconds=seconds, milliseconds=random.choice([0, 0, 250, 123])
    )


KINDS = {
    "int": Kind(
        "integer",
        pa.int32(),
        lambda r: r.choice([r.randrange(100), r.randrange(-5000, 2_000_000)]),
    ),
    "long": Kind("bigint", pa.int64(), lambda r: r.randrange(-(10**14), 10**14)),
    "float": Kind(
        "double precision",
        pa.float64(),
        lambda r: round(r.uniform(-1000, 9000), r.choice([0, 1, 3, 5])),
    ),
    "science": Kind(
        "double precision",
        pa.float64(),
        lambda r: r.uniform(-1, 1) * 10 ** r.randrange(-30, 30),
    ),
    "decimal": Kind(
        "numeric(12,3)",
        pa.decimal128(12, 3),
        lambda r: Decimal(r.randrange(-9999, 9_999_999)).scaleb(-3),
    ),
    "bool": Kind("boolean", pa.bool_(), lambda r: r.random() < 0.5),
    "word": Kind("text", pa.string(), lambda r: r.choice(WORDS)),
    "text": Kind("text", pa.string(), lambda r: r.choice(r.choice([WORDS, TRICKY]))),
    "date": Kind("date", pa.date32(), lambda r: moment(r).date()),
    "timestamp": Kind("timestamp", pa.timestamp("us"), moment),
    "instant": Kind(
        "timestamptz",
        pa.timestamp("us", "UTC"),
        lambda r: moment(r).replace(tzinfo=dt.UTC),
    ),
    "time": Kind("time", pa.time64("us"), lambda r: moment(r).time()),
    "uuid": Kind("uuid", pa.string(), lambda r: str(uuid.UUID(int=r.getrandbits(128)))),
    "bytes": Kind("bytea", pa.binary(), lambda r: r.randbytes(r.randrange(1, 6))),
}


@dataclass(frozen=True)
class Table:
    names: list[str]
    kinds: list[str]
    rows: list[list[Any]]

    def arrow(self) -> pa.Table:
        columns = [
            pa.array([row[i] for row in self.rows], KINDS[kind].arrow)
            for i, kind in enumerate(self.kinds)
        ]
        return pa.table(columns, names=self.names)

    def as_text(self) -> list[list[str | None]]:
        """Returns the values as PostgreSQL reads them."""
        return [
            [
                None
                if value is None
                else "\\x" + value.hex()
                if isinstance(value, bytes)
                else str(value)
                for value in row
            ]
            for row in self.rows
        ]


def make_table(random: Random, without: set[str]) -> Table:
    """One column has numbers or dates and no NULL. Otherwise no file could show a missing header, or an empty row."""
    allowed = [kind for kind in [*KINDS, "text", "word"] if kind not in without]
    kinds = random.choices(allowed, k=random.randrange(6))
    anchor = random.randrange(len(kinds) + 1)
    kinds.insert(
        anchor,
        random.choice(
            [
                kind
                for kind in ["int", "int", "long", "float", "date"]
                if kind in allowed
            ]
        ),
    )
    nulls = [
        0 if i == anchor else random.choice([0, 0, 0.2]) for i in range(len(kinds))
    ]
    rows = [
        [
            None if random.random() < share else KINDS[kind].make(random)
            for kind, share in zip(kinds, nulls, strict=True)
        ]
        for _ in range(random.choice([2, 3, 5, 12, 40]))
    ]
    for row in rows:
        # A column of text with nothing but digits would rightly be taken for one of numbers.
        row[:] = [
            value if row is not rows[-1] or kind != "text" else "last"
            for kind, value in zip(kinds, row, strict=True)
        ]
    return Table(random.sample(NAMES, len(kinds)), kinds, rows)
