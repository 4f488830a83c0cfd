resources: [customers.yaml, orders.yaml]
