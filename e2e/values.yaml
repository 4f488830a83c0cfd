# The chart's values for the test cluster: one node with two cores, and no network beyond its own.
image: {pullPolicy: Never}
job:
  cpuRequest: 200m
  env: [{name: AWS_EC2_METADATA_DISABLED, value: "true"}]
