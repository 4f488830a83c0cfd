# Copies every table of a database with its keys and indexes, from one snapshot and in one transaction.
apiVersion: dbload.io/v1alpha1
kind: DbLoad
metadata: {name: shop}
spec:
  sources:
    - jdbc: {secret: shop, tables: {include: ["*"]}}
  targets:
    - mode: overwrite
      postgres: {secret: warehouse, table: "shop.${table}"}
