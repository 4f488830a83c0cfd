# A file of changes updates, adds and deletes rows by key. Up to ten bad rows are set aside in _dbload_rejects.
apiVersion: dbload.io/v1alpha1
kind: DbLoad
metadata: {name: order-changes}
spec:
  sources:
    - files: {path: "pvc://incoming/changes.jsonl"}
  targets:
    - mode: upsert
      key: [id]
      orderBy: sequence
      deleteWhen: "op = 'd'"
      rejects: {maxRows: 10}
      postgres: {secret: warehouse, table: public.orders}
