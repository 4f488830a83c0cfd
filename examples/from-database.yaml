# Each run brings over the rows of another database that have changed since the last.
apiVersion: dbload.io/v1alpha1
kind: DbLoad
metadata: {name: orders}
spec:
  sources:
    - jdbc: {secret: shop, table: shop.orders}
      incremental: {column: updated_at, lookback: 5m}
  targets:
    - mode: upsert
      key: [id]
      postgres: {secret: warehouse, table: public.orders}
