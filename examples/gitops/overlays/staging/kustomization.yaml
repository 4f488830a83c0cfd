# Staging checks access and shows the plans, and writes nothing.
namespace: staging
resources: [../../base]
patches:
  - target: {kind: DbLoad}
    patch: |
      - {op: add, path: /spec/dryRun, value: true}
