# Three JSON files are cleaned and joined, and five tables are published in one transaction.
apiVersion: dbload.io/v1alpha1
kind: DbLoad
metadata: {name: shop}
spec:
  sources:
    - {name: raw_shops, files: {path: shops.json}}
    - {name: raw_products, files: {path: products.json}}
    - {name: raw_orders, files: {path: orders.jsonl}, where: "status <> 'test'"}
  views:
    - name: shops
      sql: SELECT id, trim(name) AS name, upper(address.country) AS country FROM raw_shops
    - name: products
      sql: SELECT DISTINCT id, trim(name) AS name, price FROM raw_products
    - name: sales
      sql: |
        SELECT o.id, o.shop AS shop_id, o.product AS product_id, o.at, o.quantity * p.price AS total
        FROM raw_orders o JOIN products p ON p.id = o.product
  targets:
    - {sql: SELECT * FROM sales, mode: overwrite, key: [id], postgres: {secret: warehouse, table: sales}}
    - {sql: SELECT * FROM shops, mode: overwrite, key: [id], postgres: {secret: warehouse, table: shops}}
    - {sql: SELECT * FROM products, mode: overwrite, key: [id], postgres: {secret: warehouse, table: products}}
    - sql: SELECT to_date(at) AS day, sum(total) AS total FROM sales GROUP BY ALL
      mode: overwrite
      postgres: {secret: warehouse, table: sales_by_day}
    - sql: SELECT s.country, sum(total) AS total FROM sales JOIN shops s ON s.id = shop_id GROUP BY ALL
      mode: overwrite
      checks: {minRows: 1, notNull: [country], expressions: ["total >= 0"]}
      postgres: {secret: warehouse, table: sales_by_country}
