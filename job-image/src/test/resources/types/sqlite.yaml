# The type names of SQLite's own page on data types, and others in common use, with the type of the column for each in an
# existing PostgreSQL table. An ordinary value must arrive in every target. Since a name does not bind the values of its
# column, each column also gets the edge values of the column that has no type.
"": {postgres: text, ordinary: [9007199254740993, 0.30000000000000004, "'é😀'", "''", "'007'"],
  edge: [-9223372036854775808, 1, 1.5, 1e300, -9e999, "' '", "'x'", "'2024-01-01'", "'1.50'", "'a' || char(0) || 'b'", "CAST(x'636166e9' AS TEXT)", "x'00ff'", "x'6869'", "x''"]}
INT: {postgres: int4, ordinary: [-2147483648]}
INTEGER: {postgres: int8, ordinary: [9223372036854775807, 0]}
TINYINT: {postgres: int2, ordinary: [-128]}
SMALLINT: {postgres: int2, ordinary: [32767]}
MEDIUMINT: {postgres: int4, ordinary: [8388607]}
BIGINT: {postgres: int8, ordinary: [9007199254740993]}
UNSIGNED BIG INT: {postgres: numeric, ordinary: [9223372036854775807]}
INT2: {postgres: int2, ordinary: [1]}
INT8: {postgres: int8, ordinary: [1]}
CHARACTER(20): {postgres: text, ordinary: ["'a '"]}
VARCHAR(255): {postgres: varchar(255), ordinary: ["'é'"]}
VARYING CHARACTER(255): {postgres: text, ordinary: ["'a'"]}
NCHAR(55): {postgres: text, ordinary: ["'a'"]}
NATIVE CHARACTER(70): {postgres: text, ordinary: ["'a'"]}
NVARCHAR(100): {postgres: text, ordinary: ["'a'"]}
TEXT: {postgres: text, ordinary: ["''", "'\\x41'", "char(65533)", "'NULL'", "'007'"]}
CLOB: {postgres: text, ordinary: ["'a'"]}
BLOB: {postgres: bytea, ordinary: ["x'6869'", "x''", "x'5c783431'"]}
REAL: {postgres: float8, ordinary: [0.30000000000000004, 5e-324, 1.7976931348623157e308, 9e999]}
DOUBLE: {postgres: float8, ordinary: [2e23]}
DOUBLE PRECISION: {postgres: float8, ordinary: [0.1]}
FLOAT: {postgres: float8, ordinary: [0.1]}
NUMERIC: {postgres: numeric, ordinary: [1700000000123000001, 0.1]}
DECIMAL(10,5): {postgres: numeric, ordinary: [12345.67891, 7]}
BOOLEAN: {postgres: bool, ordinary: [0, 1], edge: [2, "'true'"]}
DATE: {postgres: date, ordinary: ["'1582-10-10'", "'9999-12-31'"], edge: ["'2021-02-30'", "'2024-01-01 10:00'", 2460310.5]}
DATETIME: {postgres: timestamp, ordinary: ["'2024-03-10 02:30:00'", "'2024-03-10T02:30:00.123'"], edge: ["'2024-03-10 02:30:00+09:00'", "'2024-03-10 02:30:00.1234567'", 1700000000]}
TIMESTAMP: {postgres: timestamp, ordinary: ["'2024-03-10 02:30'"]}
TIMESTAMPTZ: {postgres: timestamptz, ordinary: ["'2024-03-10 02:30:00+09:00'", "'2024-03-10T02:30:00Z'"]}
TIME: {postgres: text, ordinary: ["'02:30:00.045'"]}
JSON: {postgres: json, ordinary: ["'{\"a\": [1.10, null]}'", "'null'"], edge: ["jsonb('{\"a\": 1}')"]}
UUID: {postgres: uuid, ordinary: ["'123e4567-e89b-12d3-a456-426655440000'"]}
ANY: {postgres: text, ordinary: ["'a'", 1]}
DECIMAL TEXT: {postgres: numeric, ordinary: ["'123456789012345678901234567890123456789012345.50'"]}
TIMESTAMPTZ TEXT: {postgres: timestamptz, ordinary: ["'2024-03-10 02:30:00.001000Z'"]}
