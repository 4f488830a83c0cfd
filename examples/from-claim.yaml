# A CSV file on a persistent volume claim replaces the rows of a table. e2e/demo applies this one.
apiVersion: dbload.io/v1alpha1
kind: DbLoad
metadata: {name: orders}
spec:
  sources:
    - files: {path: "pvc://incoming/orders.csv"}
  targets:
    - mode: overwrite
      key: [id]
      postgres:
        secret: warehouse
        table: public.orders
        columnTypes: {total: "numeric(12,2)"}
