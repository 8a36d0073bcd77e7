"""Archives of billed calls: their records, their file format, and reading them. `billing.retention` makes them."""
