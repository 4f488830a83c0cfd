# The manifest for krew. "plugin/build --release URL" adds the version and the platforms, and writes plugin/target/dbload.yaml.
apiVersion: krew.googlecontainertools.github.com/v1alpha2
kind: Plugin
metadata:
  name: dbload
spec:
  shortDescription: Show, run, retry and backfill DbLoad resources
  description: |
    dbload is an operator that loads files, databases and lake tables into
    PostgreSQL, SQLite, Iceberg, Delta and Parquet. This plugin shows the state,
    logs and history of a load, and runs, retries, backfills and suspends it.
  caveats: |
    For shell completion, link the plugin under a second name:
      ln -s kubectl-dbload "${KREW_ROOT:-$HOME/.krew}/bin/kubectl_complete-dbload"
