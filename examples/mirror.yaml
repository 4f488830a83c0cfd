# Copies every table of a PostgreSQL database, and then keeps the copy up to date from the source's log.
apiVersion: dbload.io/v1alpha1
kind: DbLoad
metadata: {name: shop}
spec:
  continuous: {interval: 5s}
  sources:
    - jdbc: {secret: shop, tables: {include: ["*"]}}
      changes: {}
  targets:
    - mode: upsert
      postgres: {secret: warehouse, table: "shop.${table}"}
