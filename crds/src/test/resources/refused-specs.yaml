# Specs that are refused, with what `dbload validate` says and, where its words differ, what the API server says.
- offline: 'spec.targets[0].postgres.table: is required'
  server: 'postgres.table: Required value'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db}}]
- offline: 'spec.targets[0].postgres.batchsize: unknown field'
  server: 'unknown field "spec.targets[0].postgres.batchsize"'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, batchsize: 5}}]
- offline: '"fast" is not one of auto, copy, s3Copy, jdbc, async, standard'
  server: 'Unsupported value: "fast"'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, method: fast}}]
- offline: 'batchSize: must be at least 1'
  server: 'should be greater than or equal to 1'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, batchSize: 0}}]
- offline: 'partitions: must be a whole number'
  server: 'must be of type integer'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, partitions: many}}]
- offline: 'table must be NAME or SCHEMA.NAME'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: a.b.c}}]
- offline: 'path must be s3://BUCKET/path'
  spec:
    sources: [{files: {path: "ftp://host/a"}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'path must be s3://BUCKET/path'
  spec:
    sources: [{files: {path: "s3://key:secret@bucket/a"}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'a path on a claim must not contain ..'
  spec:
    sources: [{files: {path: "pvc://data/../secrets"}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'csv options apply only to format csv'
  spec:
    sources: [{files: {path: "s3://a/b", format: json, csv: {header: false}}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'delimiter must be one character'
  spec:
    sources: [{files: {path: "s3://a/b", csv: {delimiter: "||"}}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'endpoint must be an http:// or https:// URL without credentials'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t}}]
    s3: {endpoint: "http://key:secret@minio"}
- offline: 'memory must be a whole number of Mi or Gi, and at least 512Mi'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t}}]
    spark: {driver: {memory: 256Mi}}
- offline: 'spec.startTimeout: "soon" does not match'
  server: 'spec.startTimeout in body should match'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t}}]
    startTimeout: soon
- offline: 'mode upsert needs a key'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{mode: upsert, postgres: {secret: db, table: t}}]
- offline: 'mode replaceWhere needs where, and no other mode takes it'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{mode: replaceWhere, postgres: {secret: db, table: t}}]
- offline: 'mode replaceWhere needs where, and no other mode takes it'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{mode: overwrite, where: a = 1, postgres: {secret: db, table: t}}]
- offline: 'orderBy and deleteWhen apply only to mode upsert'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{orderBy: at, postgres: {secret: db, table: t}}]
- offline: 'overwriteBy applies only to mode overwrite'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, overwriteBy: delete}}]
- offline: 'atomic: false applies only to mode append'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{mode: overwrite, postgres: {secret: db, table: t, atomic: false}}]
- offline: 'atomic: false does not go with'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, atomic: false, method: async}}]
- offline: 'exactly one of secret and awsSecret is needed'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, awsSecret: {id: a}}}]
- offline: 'with user and password left in the secret'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, url: "postgresql://me:pw@db/app"}}]
- offline: 'with user and password left in the secret'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, url: "jdbc:postgresql://db/app?password=pw"}}]
- offline: 'a password belongs in the secret'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, properties: {password: pw}}}]
- offline: 'partitionBy must be year(COLUMN)'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, partitionBy: "week(at)"}}]
- offline: 'stagingPath must be s3://BUCKET/path'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, stagingPath: /tmp}}]
- offline: 'sources: must have at least 1 items'
  server: 'should have at least 1 items'
  spec:
    sources: []
    targets: [{sql: SELECT 1, postgres: {secret: db, table: t}}]
- offline: 'a source needs exactly one of files, jdbc, iceberg, delta and kafka'
  spec:
    sources: [{name: a}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'each of several sources needs a name of its own'
  spec:
    sources: [{name: a, files: {path: "s3://a/b"}}, {name: a, files: {path: "s3://a/b"}}]
    targets: [{sql: SELECT 1, postgres: {secret: db, table: t}}]
- offline: 'with several sources, each target needs sql or from'
  spec:
    sources: [{name: a, files: {path: "s3://a/b"}}, {name: b, files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'an incremental source cannot go with overwrite'
  spec:
    sources: [{incremental: {}, files: {path: "s3://a/b"}}]
    targets: [{mode: overwrite, postgres: {secret: db, table: t}}]
- offline: 'atomic: false applies only to a lone target'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{sql: SELECT 1, postgres: {secret: db, table: t, atomic: false}}]
- offline: 'an incremental read of a database or a lake table needs a column'
  spec:
    sources: [{incremental: {}, jdbc: {secret: s, table: t}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'exactly one of table, query and tables is needed'
  spec:
    sources: [{jdbc: {secret: s}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'lowerBound and upperBound go together'
  spec:
    sources: [{jdbc: {secret: s, table: t, lowerBound: "1"}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'user and password belong in the secret'
  spec:
    sources: [{jdbc: {url: "jdbc:sqlserver://db;Password=x", table: t}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'decimal must be a point or a comma'
  spec:
    sources: [{files: {path: "s3://a/b", csv: {decimal: x}}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'a signed URL is a credential'
  spec:
    sources: [{files: {path: "https://host/a.csv?X-Amz-Signature=abc"}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'a target needs exactly one of'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{mode: append}]
- offline: 'a target needs exactly one of'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{delta: {path: "s3://a/d"}, parquet: {path: "s3://a/p"}}]
- offline: 'upsert needs iceberg or delta'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{mode: upsert, key: [id], parquet: {path: "s3://a/p"}}]
- offline: 'replaceWhere needs partitionBy'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{mode: replaceWhere, where: id > 0, parquet: {path: "s3://a/p"}}]
- offline: 'need a SQLite path that names a file'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{mode: upsert, key: [id], sqlite: {path: "s3://a/folder", table: t}}]
- offline: 'need a SQLite path that names a file'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{mode: replaceWhere, where: id > 0, sqlite: {path: "s3://a/b.db", table: t, method: partitioned}}]
- offline: 'partitions applies only to a folder'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{sqlite: {path: "s3://a/b.db", table: t, partitions: 2}}]
- offline: 'must be s3://BUCKET/path'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{delta: {path: "pvc://a/../b"}}]
- offline: 'a jdbc catalog needs a secret'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{iceberg: {catalog: {type: jdbc, warehouse: "s3://a/w"}, table: a.b}}]
- offline: 'a credential belongs in the secret'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{iceberg: {catalog: {type: rest, url: "http://c", properties: {token: x}}, table: a.b}}]
- offline: 'table must be NAMESPACE.NAME'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{iceberg: {catalog: {type: hadoop, warehouse: "s3://a/w"}, table: b}}]
- offline: 'rewind.to needs a column'
  spec:
    sources: [{files: {path: "s3://a/b"}, incremental: {rewind: {id: a, to: "7"}}}]
    targets: [{postgres: {secret: s, table: t}}]
- offline: 'from must be the name of a source or a view'
  spec:
    sources: [{name: a, files: {path: "s3://a/b"}}]
    targets: [{from: b, postgres: {secret: db, table: t}}]
- offline: 'from and sql exclude each other'
  spec:
    sources: [{name: a, files: {path: "s3://a/b"}}]
    targets: [{from: a, sql: TABLE a, postgres: {secret: db, table: t}}]
- offline: 'copySchema and overrides apply only to a target of many tables, which has ${table} in its table or path'
  spec:
    sources: [{jdbc: {secret: s, table: t}}]
    targets: [{copySchema: true, postgres: {secret: db, table: t}}]
- offline: 'partitionColumn, partitions and predicates are for one table, and do not go with tables'
  spec:
    sources: [{jdbc: {secret: s, partitions: 2, tables: {include: ["*"]}}}]
    targets: [{postgres: {secret: db, table: "${table}"}}]
- offline: 'columns and estimatedRows are for one table, and do not go with tables'
  spec:
    sources: [{columns: [id], jdbc: {secret: s, tables: {include: ["*"]}}}]
    targets: [{postgres: {secret: db, table: "${table}"}}]
- offline: 'partitionBy is for one table, and does not go with ${table}'
  spec:
    sources: [{jdbc: {secret: s, tables: {include: ["*"]}}}]
    targets: [{postgres: {secret: db, table: "${table}", partitionBy: day}}]
- offline: 'each target must state its mode'
  spec:
    sources: [{jdbc: {secret: shop, table: t}, changes: {}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'must state changes.onDelete'
  spec:
    sources: [{jdbc: {secret: shop, table: t}, changes: {}}]
    targets: [{mode: append, postgres: {secret: db, table: t}}]
- offline: 'changes are applied as they are'
  spec:
    sources: [{jdbc: {secret: shop, table: t}, changes: {}}]
    targets: [{mode: upsert, rejects: {maxRows: 1}, postgres: {secret: db, table: t}}]
- offline: 'changes reads whole tables'
  spec:
    sources: [{jdbc: {secret: shop, table: t}, where: "id > 1", changes: {}}]
    targets: [{mode: upsert, postgres: {secret: db, table: t}}]
- offline: 'continuous needs a source with changes, kafka or incremental'
  spec:
    continuous: {}
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'continuous does not go with schedule'
  spec:
    continuous: {}
    schedule: {cron: "0 * * * *"}
    sources: [{kafka: {secret: broker, topic: t}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'would remove the rows of earlier runs'
  spec:
    sources: [{kafka: {secret: broker, topic: t}}]
    targets: [{mode: overwrite, postgres: {secret: db, table: t}}]
- offline: 'format avro needs a registry'
  spec:
    sources: [{kafka: {secret: broker, topic: t, format: avro}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'a Hive Metastore needs a thrift:// url'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{delta: {path: "s3://a/t", register: {type: hive, table: d.t}}}]
- offline: 'the url of Glue must be http(s)://'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{delta: {path: "s3://a/t", register: {type: glue, url: "thrift://h:9083", table: d.t}}}]
- offline: 'Glue registers only tables in S3'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{parquet: {path: "pvc://a/t", register: {type: glue, table: d.t}}}]
- offline: 'a hive catalog needs a thrift:// url, and no other takes one'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{iceberg: {catalog: {type: hive}, table: d.t}}]
- offline: 'a hive or glue catalog has no secret'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{iceberg: {catalog: {type: glue, secret: s}, table: d.t}}]
- offline: 'location needs a catalog that is not hadoop'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{iceberg: {catalog: {type: hadoop, warehouse: "s3://a/w"}, table: d.t, location: "s3://a/t"}}]
- offline: 'only one of csv, json and xlsx may be set'
  spec:
    sources: [{files: {path: "s3://a/b", csv: {}, json: {}}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'so it takes no waitFor'
  spec:
    continuous: {}
    sources: [{files: {path: "s3://a/b", waitFor: {}}, incremental: {}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'has no folder for waitFor.marker'
  spec:
    sources: [{files: {path: "https://example.com/b.csv", waitFor: {marker: _SUCCESS}}}]
    targets: [{postgres: {secret: db, table: t}}]
- offline: 'atomic: false has none'
  spec:
    sources: [{files: {path: "s3://a/b"}}]
    targets: [{postgres: {secret: db, table: t, atomic: false, after: [ANALYZE]}}]
