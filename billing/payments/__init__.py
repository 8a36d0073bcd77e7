"""Money received from customers."""

__all__ = [
    "advances",
    "batches",
    "closing",
    "models",
    "payers",
    "posting",
    "receipts",
    "recent",
    "selectors",
    "services",
]
