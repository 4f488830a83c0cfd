# Metric points (metric, at, value), rolled up by minute and from that by hour, into one Iceberg table.
apiVersion: dbload.io/v1alpha1
kind: DbLoad
metadata: {name: rollup}
spec:
  s3: {secret: lake-keys, endpoint: "http://minio:9000"}
  sources:
    - name: points
      files: {path: "s3://lake/points/"}
  views:
    - name: minutes
      sql: |
        SELECT metric, date_trunc('minute', at) AS start,
               count(*) AS points, sum(value) AS total, min(value) AS lowest, max(value) AS highest
        FROM points GROUP BY ALL
    - name: hours
      sql: |
        SELECT metric, date_trunc('hour', start) AS start,
               sum(points) AS points, sum(total) AS total, min(lowest) AS lowest, max(highest) AS highest
        FROM minutes GROUP BY 1, 2
  targets:
    - sql: SELECT 'minute' AS resolution, * FROM minutes UNION ALL SELECT 'hour', * FROM hours
      mode: overwrite
      iceberg:
        catalog: {type: jdbc, secret: catalog, warehouse: "s3://lake/warehouse"}
        table: metrics.rollups
        partitionBy: [resolution, month(start)]
