apiVersion: v2
name: dbload
description: An operator that loads data through Spark, exactly once and all or nothing.
type: application
version: 0.2.0
appVersion: 0.2.0
kubeVersion: ">=1.30.0-0"
