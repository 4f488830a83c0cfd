# A folder of Parquet files in S3, into a table that is created if it is missing.
apiVersion: dbload.io/v1alpha1
kind: DbLoad
metadata: {name: orders}
spec:
  sources:
    - files: {path: "s3://lake/orders/"}
  targets:
    - postgres: {secret: warehouse, table: public.orders}
  # On AWS, leave out the endpoint; with an IAM role for the pods, the secret too.
  s3: {secret: lake-keys, endpoint: "http://minio:9000"}
