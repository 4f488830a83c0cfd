# The values of each type, as literals, or as expressions after "=". Every type is also tried as an array.
# An ordinary value must arrive in every target. An edge value must arrive in a PostgreSQL column of its own type.
bool: {ordinary: [t, f]}
int2: {ordinary: [-32768, 32767]}
int4: {ordinary: [-2147483648, 0, 2147483647]}
int8: {ordinary: [-9223372036854775808, 9223372036854775807, 9007199254740993]}
oid: {ordinary: [0, 4294967295]}
float4: {ordinary: [0.1, 1.2345678, 3.4028235e38, 1e-45, Infinity], edge: [NaN, "-0", 1.1754944e-38, 16777216, 7.038531e-26]}
float8: {ordinary: [0.30000000000000004, 1.7976931348623157e308, 5e-324, -Infinity, 2e23], edge: [NaN, "-0", 1e23, 9007199254740992]}
numeric: {ordinary: [0, 1.50, -0.000000000000000001, 5000000000.000001], edge: [NaN, Infinity, -Infinity, 0.33333333333333333333, 1e45, 1e-300, "0.00000000000000000000000"]}
numeric(12,2): {ordinary: [-9999999999.99, 0.01, 0], edge: [NaN]}
numeric(38,38): {ordinary: [0.99999999999999999999999999999999999999, 0]}
numeric(50,10): {ordinary: [1.5], edge: [9999999999999999999999999999999999999999.9999999999]}
numeric(5,-2): {ordinary: [9999900, 0]}
numeric(2,5): {ordinary: [0.00099]}
money: {ordinary: [12.50, -0.01, -92233720368547758.08, 92233720368547758.07]}
text: {ordinary: ["", " ", "é😀", "NULL", '\N', '\.', "a\tb\nc\r", 'a"b\c,{}', '\x41', "007", "1e5", "true"]}
varchar: {ordinary: ["", "a "]}
varchar(3): {ordinary: ["😀😀😀", "a  "]}
bpchar: {ordinary: ["a  "]}
char(3): {ordinary: [a, ""]}
'"char"': {ordinary: [a, "", '\'], edge: ['\303']}
name: {ordinary: ["", "ééééééééééééééééééééééééééééééé1"]}
bytea: {ordinary: ["", abc, '\x5c783431'], edge: ['\x00ff', '\xc3']}
date: {ordinary: [2024-02-29, 0001-01-01, 1582-10-10, 9999-12-31], edge: [infinity, -infinity, 0044-03-15 BC, 0001-12-31 BC, 4714-11-24 BC, 10000-01-01, 5874897-12-31]}
timestamp: {ordinary: ["2024-03-10 02:30:00.000001", "1582-10-10 00:00", "0001-01-01", "9999-12-31 23:59:59.999999"], edge: [infinity, -infinity, "0001-12-31 10:00 BC", "4714-11-24 00:00 BC", "294276-12-31 23:59:59.999999", "10000-01-01"]}
timestamp(0): {ordinary: ["1969-12-31 23:59:59"]}
timestamptz: {ordinary: ["2024-11-03 01:30:00.5-08", "1800-01-01 00:00+00"], edge: [infinity, -infinity, "0044-03-15 10:00+00 BC", "294276-12-31 23:59:59.999999+00"]}
timestamptz(3): {ordinary: ["1969-12-31 23:59:59.999+00"]}
time: {ordinary: ["00:00", "24:00", "01:02:03.000045"]}
time(3): {ordinary: ["00:01:23.045"]}
timetz: {ordinary: ["24:00-15:59", "01:02:03.5+05:45:01"]}
interval: {ordinary: ["0", "1 mon -2 days 00:00:00.000001", "-1 year -2 mons +3 days -04:05:06", "178000000 years", "2562047788:00:54.775807"]}
interval day: {ordinary: ["3 days", "-1 year 2 days", "0"]}
interval year to month: {ordinary: ["-1 year -2 mons"]}
interval hour to minute: {ordinary: ["-100:05"]}
interval day to second(2): {ordinary: ["1 day -00:00:01.25"]}
uuid: {ordinary: [123e4567-e89b-12d3-a456-426655440000, 00000000-0000-0000-0000-000000000000]}
json: {ordinary: ['{"a":  1.10}', "null", '"x"', "[]", "1e400"], edge: ['{"a": 1, "a": 2}', '"\u0000"', ' 1 ']}
jsonb: {ordinary: ['{"a": [1.10, null, "é\n"]}', "null", '""', "12345678901234567890123456789012345678901234567890.5"]}
jsonpath: {ordinary: ['$.a[*] ? (@ > 1)']}
xml: {ordinary: ["<a b='1'>é</a>", "text", ""]}
'"bit"': {ordinary: ["101"]}
bit(1): {ordinary: ["1", "0"]}
bit(4): {ordinary: ["0010"]}
varbit: {ordinary: ["", "000000001"]}
inet: {ordinary: [192.0.2.1, 192.0.2.1/24, "::ffff:192.0.2.1"]}
cidr: {ordinary: [192.0.2.0/24, "::/0"]}
macaddr: {ordinary: ["08:00:2b:01:02:03"]}
macaddr8: {ordinary: ["08:00:2b:01:02:03:04:05"]}
point: {ordinary: ["(0.30000000000000004,-0)", "(NaN,Infinity)"]}
line: {ordinary: ["{1,-1,0.1}"]}
lseg: {ordinary: ["[(0,0),(1,1e-300)]"]}
box: {ordinary: ["(1,1),(0,0)", "(2,2),(2,2)"]}
path: {ordinary: ["[(0,0),(1,1)]", "((0,0),(1,1))"]}
polygon: {ordinary: ["((0,0),(1,1),(1,0))"]}
circle: {ordinary: ["<(0,0),0.1>"]}
tsvector: {ordinary: ["", "'a b':1A,2 'it''s'"]}
tsquery: {ordinary: ["a <-> !b:*"]}
int4range: {ordinary: [empty, "[1,5)", "(,)"]}
int8range: {ordinary: ["[-9223372036854775808,0)"]}
numrange: {ordinary: ["(1.50,2.0]", "[0,Infinity]"]}
daterange: {ordinary: ["[2024-01-01,infinity)", "[0044-03-15 BC,2024-01-01)"]}
tsrange: {ordinary: ["[2024-03-10 02:30:00.000001,)", "[0044-03-15 10:00 BC,infinity]"]}
tstzrange: {ordinary: ["[2024-03-10 02:30+09,infinity]"]}
int4multirange: {ordinary: ["{}", "{[1,2),[5,)}"]}
int8multirange: {ordinary: ["{(,)}"]}
nummultirange: {ordinary: ["{(1.50,2.0],[3,4]}"]}
datemultirange: {ordinary: ["{[2024-01-01,2024-02-01),[2025-01-01,)}"]}
tsmultirange: {ordinary: ["{[2024-01-01 10:00,2024-02-01 10:00)}"]}
tstzmultirange: {ordinary: ["{[2024-01-01 10:00+09,)}"]}
pg_lsn: {ordinary: [0/0, FFFFFFFF/FFFFFFFF]}
pg_snapshot: {ordinary: ["10:20:10,14"]}
txid_snapshot: {ordinary: ["10:20:"]}
tid: {ordinary: ["(4294967295,65535)"]}
xid: {ordinary: [4294967295]}
xid8: {ordinary: [18446744073709551615]}
cid: {ordinary: [4294967295]}
aclitem: {ordinary: ["postgres=r*w/postgres"]}
refcursor: {ordinary: ["<unnamed portal 1>"]}
int2vector: {ordinary: ["1 2", ""]}
oidvector: {ordinary: ["1 4294967295"]}
regclass: {ordinary: [pg_class, "-"]}
regcollation: {ordinary: ['"C"']}
regconfig: {ordinary: [english]}
regdictionary: {ordinary: [simple]}
regnamespace: {ordinary: [public]}
regoper: {ordinary: ["||/"]}
regoperator: {ordinary: ["+(integer,integer)"]}
regproc: {ordinary: [now]}
regprocedure: {ordinary: ["sum(integer)"]}
regrole: {ordinary: [postgres]}
regtype: {ordinary: ["character varying[]"]}

# The server prints these, and reads none.
pg_node_tree: {postgres: text, ordinary: ["=(SELECT proargdefaults FROM pg_proc WHERE proname = 'jsonb_set')"]}
pg_ndistinct: {postgres: text, ordinary: ["=(SELECT stxdndistinct FROM pg_statistic_ext_data)"]}
pg_dependencies: {postgres: text, ordinary: ["=(SELECT stxddependencies FROM pg_statistic_ext_data)"]}
pg_mcv_list: {postgres: text, ordinary: ["=(SELECT stxdmcv FROM pg_statistic_ext_data)"]}

# Only indexes hold values of these, so their columns are all NULL.
pg_brin_bloom_summary: {postgres: text}
pg_brin_minmax_multi_summary: {postgres: text}
gtsvector: {postgres: text}
box2df: {}
gidx: {}

information_schema.cardinal_number: {ordinary: [0]}
information_schema.character_data: {ordinary: [a]}
information_schema.sql_identifier: {ordinary: [a]}
information_schema.time_stamp: {ordinary: ["2024-01-01 00:00:00.25+00"]}
information_schema.yes_or_no: {ordinary: ["YES"]}

geometry:
  ordinary: ["POINT(0.30000000000000004 -1)", "SRID=3857;POLYGON((0 0,4 0,4 4,0 0),(2 1,3 1,3 2,2 1))", "SRID=4326;MULTIPOINT(1 2,3 4)", "POINT Z (1 2 3)", "GEOMETRYCOLLECTION(POINT(1 2),LINESTRING(0 0,1 1))"]
  edge: ["POINT EMPTY", "POLYGON EMPTY", "POINT Z EMPTY", "GEOMETRYCOLLECTION EMPTY", "MULTIPOINT(EMPTY,1 2)", "POINT M (1 2 3)", "POINT ZM (1 2 3 4)", "LINESTRING M (0 0 1,1 1 2)", "MULTIPOLYGON ZM (((0 0 1 2,4 0 1 2,4 4 1 2,0 0 1 2)))",
    "POINT(1e-300 1e300)", "POINT(1.2345678901234567e-5 5e-324)", "POINT(-0 0)", "POINT(NaN 1)", "CIRCULARSTRING(0 0,1 1,2 0)", "COMPOUNDCURVE(CIRCULARSTRING(0 0,1 1,2 0),(2 0,3 0))", "CURVEPOLYGON((0 0,4 0,4 4,0 0))",
    "MULTICURVE((0 0,1 1))", "MULTISURFACE(((0 0,4 0,4 4,0 0)))", "TRIANGLE((0 0,4 0,4 4,0 0))", "TIN(((0 0,4 0,4 4,0 0)))", "POLYHEDRALSURFACE(((0 0 0,0 1 0,1 1 0,0 0 0)))"]
geometry(Point): {ordinary: ["POINT(1 2)"]}
geometry(MultiPointZ,27700): {ordinary: ["SRID=27700;MULTIPOINT(1 2 3)"]}
geography: {ordinary: ["POINT(-180 90)", "SRID=4269;LINESTRING(0 0,1 1)"], edge: ["POINT EMPTY", "POINT ZM (1 2 3 4)"]}
geography(Point,4326): {ordinary: ["POINT(13.4 52.5)"]}
box2d: {ordinary: ["BOX(1 2,3 4)"]}
box3d: {ordinary: ["BOX3D(1 2 3,4 5 6)"]}
spheroid: {edge: ['SPHEROID["GRS_1980",6378137,298.257222101]']}
geometry_dump: {ordinary: ['("{1}",POINT EMPTY)']}
valid_detail: {ordinary: ["(t,,)"]}

# The test makes these.
mood: {ordinary: [glad, "", "NULL", "so, so"]}
'"Odd Schema"."Odd ""Type"""': {ordinary: [a]}
positive: {ordinary: [1]}
price: {ordinary: [1.50]}
flag: {ordinary: [t]}
blob: {ordinary: [abc]}
tags: {ordinary: ["{a,NULL}"]}
pair: {ordinary: ['(1,"a ""b""","\\x00ff",1.50,"2024-01-01 10:00+09")', "(,,,,)"]}
floatrange: {ordinary: ["[0.1,0.30000000000000004]"]}
floatmultirange: {ordinary: ["{[0.1,0.2]}"]}
