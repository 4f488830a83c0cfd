# The hashes that release 0.1.0 computes for these specs. Ledgers, status and annotations hold them, so they never change.
- spec: {sources: [{files: {path: "s3a://lake/orders/"}}], targets: [{postgres: {secret: db, table: orders}}]}
  data: "4aa9556f55b34948204378abe8fb3e7e"
  work: "236cc7314d9fddbf84979fb956eee486"
  whole: "236cc7314d9fddbf84979fb956eee486"
  progress: ["02651f5441604ce1f4854d364495e42c"]
  rows: ["bd9a7f10c2b471dc112d86e71cdca2eb"]
  sources: ["c7667355c449effeaa184a6a5672596e"]
- spec: {sources: [{files: {path: "pvc://data/ä b.csv", format: csv, csv: {delimiter: ";", header: false, encoding: windows-1252, nullValue: NA, skipLines: 2, dateFormat: dd/MM/yyyy}}, columns: [a, b], where: "a > 1"}], targets: [{mode: overwrite, postgres: {awsSecret: {id: rds, region: eu-west-1}, url: "postgresql://h/d", table: '"My".T', method: copy}}]}
  data: "c9cfd369f007c8e61da6e7d36c87f34a"
  work: "a68cf20734ce00f2035648da161b5ee4"
  whole: "a68cf20734ce00f2035648da161b5ee4"
  progress: ["f2e7d145eaa82a41a8d3c7b3a6d7e64f"]
  rows: ["cbec1910a36d9fda85e4bfb3ab278240"]
  sources: ["29e8f572c9559792588569f6f990db9f"]
- spec: {sources: [{jdbc: {secret: shop, table: public.orders, partitions: 4}, incremental: {column: at, lookback: 5m}}], targets: [{mode: upsert, key: [id, part], orderBy: seq, deleteWhen: "op = 'd'", rejects: {maxRows: 5}, postgres: {secret: db, table: t}}], schedule: {cron: "@daily"}}
  data: "6747420caeda0324e0b4a3d76bf055b1"
  work: "e7f0953d7dc8b4c0a0d37e161bae7002"
  whole: "3c7eb2d7f4de89fadbb08959bb9693c9"
  progress: ["73d16ee904cd47c76048f7262eeb47f1"]
  rows: ["2e34c863c51b03f06e5cc6937778b2b1"]
  sources: ["95b254fa83309b4173ff433ec1a6caac"]
- spec: {sources: [{name: q, jdbc: {url: "jdbc:sqlite:pvc://data/a.db", query: "SELECT 1", predicates: ["a < 1", "a >= 1"]}}], targets: [{sql: "TABLE q", sqlite: {path: "pvc://data/out.sqlite", table: t}}], skipIfUnchanged: true}
  data: "a5f41c261f0aa58a8dcc13c82483a64f"
  work: "8776fee3f8c81f847e7ef55c6e14ccaf"
  whole: "8776fee3f8c81f847e7ef55c6e14ccaf"
  progress: ["2f9f8b1efb123f62d5dcef6fdd93d7a2"]
  rows: ["62535990d7c28bc91d407c32a9df4a59"]
  sources: ["4f3c6d132781c35995bd9761e20058f1"]
- spec: {sources: [{name: orders, files: {path: "s3://lake/o"}, incremental: {}}, {name: shops, files: {path: "s3://lake/s"}}], targets: [{sql: "SELECT count(*) AS orders FROM shops", postgres: {secret: db, table: counts}}, {sql: "TABLE orders", postgres: {secret: db, table: orders}}]}
  data: "bc66b2756defd8bbf3f323b038789ebc"
  work: "482a7271aae85121b49934fc173acfd8"
  whole: "482a7271aae85121b49934fc173acfd8"
  progress: ["13006b1b28ae91d68ec152266fdc18c2","61ac3dfa932399b9027a12d326501d8e"]
  rows: ["0d4b54270a32c5db44e35e06e36c8d4d","d9e5d32619a128c7c9d27ecd5b6b8131"]
  sources: ["9367e55aeb820f2bcc3a9348843e7876,aa996f2360b2ef80642f305ae3503151","9367e55aeb820f2bcc3a9348843e7876"]
- spec: {sources: [{name: a, delta: {path: "s3://lake/a"}}, {name: b, iceberg: {catalog: {type: rest, url: "https://catalog"}, table: ns.b}}], views: [{name: v, sql: "SELECT * FROM a -- not b"}, {name: w, sql: "TABLE v"}, {name: unused, sql: "TABLE b"}], targets: [{sql: "TABLE W", mode: replaceWhere, where: "day = '${tick:yyyy-MM-dd}'", parquet: {path: "s3://lake/p", partitionBy: [day]}}, {sql: "TABLE b", delta: {path: "s3://lake/d/"}}], schedule: {cron: "0 2 * * *", timeZone: Europe/Berlin}}
  data: "797f0a2acca50f2fb3f9ce30bffedf8f"
  work: "df976b4ecfaf8f92a3af0d7649c44061"
  whole: "ddd935d8b0a728f8f8f8f30955f0685f"
  progress: ["dfe6a5c83a83d825bf43ebd0e4ad1228","8d8e7abcdd5ed7ec02d9e37f0425f74c"]
  rows: ["5a064b47e1412f04f7f8e2937aa4cf69","7a62314885e54b9c66ab89d8d77bcaa6"]
  sources: ["d213116265e0aca651e3781013bdd493,d8ad0086711f824fa68420554be63b09","d213116265e0aca651e3781013bdd493"]
- spec: {sources: [{files: {path: "https://example.org/a.json"}, estimatedRows: 5}], targets: [{mode: ignore, iceberg: {catalog: {type: jdbc, secret: db, warehouse: "s3a://lake/w/"}, table: ns.t}}], retry: {limit: 1}, spark: {executors: 2}}
  data: "c9115cab48db73bcc79495b54a5ccd27"
  work: "b86edf40f96e6f24cb75a0e8ac3c4390"
  whole: "68916cf122755e8f18a5f4bc2d248463"
  progress: ["d297250c9f1505b3dd2854e6b10732e6"]
  rows: ["7229fa216073cb41bb49289b66d0476a"]
  sources: ["7e98037ed58b157c8fc719327f993f07"]
