# The load of `dbload demo`. With a Secret for your own database: dbload run orders.yaml secret.yaml
apiVersion: dbload.io/v1alpha1
kind: DbLoad
metadata: {name: orders}
spec:
  sources:
    - files: {path: orders.csv}
  targets:
    - postgres: {secret: warehouse, table: public.orders}
