namespace: production
resources: [../../base]
patches:
  - target: {kind: DbLoad}
    patch: |
      - {op: add, path: /spec/pod, value: {nodeSelector: {pool: batch}}}
