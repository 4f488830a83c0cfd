# The values of each type, as expressions, and the type of the column for it in an existing PostgreSQL table.
# An ordinary value must arrive in every target.
tinyint: {postgres: int2, ordinary: [-128, 127]}
tinyint unsigned: {postgres: int2, ordinary: [255]}
bool: {postgres: int2, ordinary: [0, 1, 7]}
boolean: {postgres: bool, ordinary: [0, 1], edge: [7]}
smallint: {postgres: int2, ordinary: [-32768]}
smallint unsigned: {postgres: int4, ordinary: [65535]}
mediumint: {postgres: int4, ordinary: [-8388608]}
mediumint unsigned: {postgres: int4, ordinary: [16777215]}
int: {postgres: int4, ordinary: [-2147483648, 2147483647]}
integer unsigned: {postgres: int8, ordinary: [4294967295]}
int(5) zerofill: {postgres: int8, ordinary: [7, 4294967295]}
bigint: {postgres: int8, ordinary: [-9223372036854775808, 9223372036854775807]}
bigint unsigned: {postgres: numeric, ordinary: [0, 18446744073709551615]}
decimal(12,2): {postgres: "numeric(12,2)", ordinary: [-9999999999.99, 0.01]}
decimal(5,2) zerofill: {postgres: numeric, ordinary: [1.5]}
decimal(38,38): {postgres: numeric, ordinary: [0.00000000000000000000000000000000000001, 0]}
numeric(65,30): {postgres: numeric, ordinary: [0.5, -99999999999999999999999999999999999.999999999999999999999999999999]}
float: {postgres: float4, ordinary: [0.1, 1.2345678, 3.4e38, 16777215, 1e-40]}
float(7,3) unsigned: {postgres: float4, ordinary: [1234.567]}
double precision: {postgres: float8, ordinary: [0.30000000000000004e0, -1.7976931348623157e308, 5e-324]}
real unsigned: {postgres: float8, ordinary: [2e23]}
bit(1): {postgres: bit(1), ordinary: [0, 1]}
bit(8): {postgres: bit(8), ordinary: [0, 0x31, 0x80]}
bit(13): {postgres: int4, ordinary: [5, 8191]}
bit(64): {postgres: varbit, ordinary: [1, 18446744073709551615]}
year: {postgres: int2, ordinary: [0, 1901, 2155]}
date: {postgres: date, ordinary: ["'0001-01-01'", "'1582-10-10'", "'9999-12-31'"], edge: ["'0000-00-00'", "'1987-05-00'", "'1987-00-05'", "'2021-02-30'", "'0000-01-01'"]}
datetime: {postgres: timestamp, ordinary: ["'2024-03-10 02:30:00'", "'1000-01-01'"], edge: ["'0000-00-00'", "'2021-02-30 10:00'", "'0000-01-01 10:00'", "'0000-00-00 10:00'"]}
datetime(2): {postgres: timestamp(2), ordinary: ["'2024-01-01 00:00:00.04'"]}
datetime(6): {postgres: timestamp, ordinary: ["'9999-12-31 23:59:59.999999'", "'2024-01-01 00:00:00.000045'"]}
timestamp null: {postgres: timestamptz, ordinary: ["'1970-01-01 00:00:01'", "'2038-01-19 03:14:07'"], edge: ["'0000-00-00'"]}
timestamp(3) null: {postgres: timestamptz, ordinary: ["'2024-03-10 02:30:00.045'"]}
time: {postgres: interval, ordinary: ["'00:00:00'", "'838:59:59'", "'-838:59:59'"]}
time(1): {postgres: time, ordinary: ["'00:00:01.5'"], edge: ["'25:00:00'", "'-00:00:00.1'"]}
time(2): {postgres: time, ordinary: ["'00:00:01.05'"]}
time(3): {postgres: time(3), ordinary: ["'00:01:23.045'", "'00:01:23.001'"]}
time(4): {postgres: time, ordinary: ["'00:00:01.0007'"]}
time(5): {postgres: interval, ordinary: ["'-00:00:00.01234'"]}
time(6): {postgres: time, ordinary: ["'23:59:59.000001'"]}
char(3) charset utf8mb4: {postgres: varchar(3), ordinary: ["''", "'😀😀😀'", "' a'"]}
varchar(20) charset utf8mb4: {postgres: text, ordinary: ["'a '", "'NULL'", "'007'", "'\\\\x41'", "'a\\tb\\n'", "char(0xEFBFBD USING utf8mb4)"], edge: ["'a\\0b'", "char(0xEDA080 USING utf8mb4)"]}
varchar(9) charset latin1: {postgres: text, ordinary: ["'é€'", "char(0x81 USING latin1)"]}
varchar(9) charset utf16: {postgres: text, ordinary: ["'é😀'"]}
varchar(9) charset sjis: {postgres: text, ordinary: ["'表'"]}
varchar(9) charset utf8mb4 collate utf8mb4_bin: {postgres: text, ordinary: ["'é'"]}
tinytext: {postgres: text, ordinary: ["''"]}
text: {postgres: text, ordinary: ["repeat('x', 65535)"]}
mediumtext: {postgres: text, ordinary: ["'a'"]}
longtext: {postgres: text, ordinary: ["'a'"]}
long varchar: {postgres: text, ordinary: ["'a'"]}
binary(3): {postgres: bytea, ordinary: ["'abc'"], edge: ["'a'"]}
varbinary(9): {postgres: bytea, ordinary: ["''", "'\\\\x41'"], edge: [0x00ff]}
tinyblob: {postgres: bytea, ordinary: ["'a'"]}
blob: {postgres: bytea, ordinary: ["'a'"], edge: [0xc3]}
mediumblob: {postgres: bytea, ordinary: ["'a'"]}
longblob: {postgres: bytea, ordinary: ["'a'"]}
long varbinary: {postgres: bytea, ordinary: ["'a'"]}
enum('a','','1','b,c'): {postgres: text, ordinary: ["''", "'1'", "'b,c'"]}
set('x','y z','NULL','"'): {postgres: "text[]", ordinary: ["''", "'x'", "'x,y z,NULL,\"'"]}
json: {postgres: json, ordinary: ["'{\"a\": [1.10, null]}'", "'null'", "'\"x\"'"], edge: ["'\"\\\\u0000\"'"]}
uuid: {postgres: uuid, ordinary: ["'123e4567-e89b-12d3-a456-426655440000'"]}
inet4: {postgres: inet, ordinary: ["'192.0.2.1'"]}
inet6: {postgres: inet, ordinary: ["'2001:db8::1'", "'::ffff:192.0.2.1'"]}
geometry: {postgres: geometry, ordinary: ["point(13.4, 52.5)", "ST_GeomFromText('POLYGON((0 0,4 0,4 4,0 0))', 3857)"], edge: ["ST_GeomFromText('GEOMETRYCOLLECTION EMPTY')", "ST_GeomFromText('POINT(1 2)', 2000000)", "ST_GeomFromText('LINESTRING(1 2)')"]}
point: {postgres: geometry(Point), ordinary: ["point(0.30000000000000004, -1)", "ST_GeomFromText('POINT(1 2)', 4326)"]}
linestring: {postgres: geometry, ordinary: ["ST_GeomFromText('LINESTRING(0 0,1 1)')"]}
polygon: {postgres: geometry, ordinary: ["ST_GeomFromText('POLYGON((0 0,4 0,4 4,0 0),(2 1,3 1,3 2,2 1))')"]}
multipoint: {postgres: geometry, ordinary: ["ST_GeomFromText('MULTIPOINT(1 2,3 4)', 27700)"]}
multilinestring: {postgres: geometry, ordinary: ["ST_GeomFromText('MULTILINESTRING((0 0,1 1),(2 2,3 3))')"]}
multipolygon: {postgres: geometry, ordinary: ["ST_GeomFromText('MULTIPOLYGON(((0 0,4 0,4 4,0 0)))')"]}
geometrycollection: {postgres: geometry, ordinary: ["ST_GeomFromText('GEOMETRYCOLLECTION(POINT(1 2),LINESTRING(0 0,1 1))')"]}
