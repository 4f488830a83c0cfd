# yaml-language-server: $schema=../../../crds/dbload.schema.json
# After that, the orders since the night before.
apiVersion: dbload.io/v1alpha1
kind: DbLoad
metadata: {name: orders}
spec:
  schedule: {cron: "0 2 * * *", timeZone: Europe/London}
  dependsOn: [{name: customers}]
  timeout: 2h
  sources:
    - jdbc: {secret: shop, table: shop.orders}
      where: placed_at >= '${previousTick}' AND placed_at < '${tick}'
  targets:
    - postgres: {secret: warehouse, table: public.orders}
