# yaml-language-server: $schema=../../../crds/dbload.schema.json
# Every night, a fresh copy of the shop's customers.
apiVersion: dbload.io/v1alpha1
kind: DbLoad
metadata: {name: customers}
spec:
  schedule: {cron: "0 2 * * *", timeZone: Europe/London}
  sources:
    - jdbc: {secret: shop, table: shop.customers}
  targets:
    - mode: overwrite
      postgres: {secret: warehouse, table: public.customers}
