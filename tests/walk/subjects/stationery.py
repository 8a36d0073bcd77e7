ENTRIES = {
    "pages:logo": "anyone",
    "pages:colors": "anyone",
    "action customers.carrier brand": "supervisor",
    "action customers.carrier invoice-details": "supervisor",
    "action customers.account invoice-references": "billing clerks",
    "action customers.account summary-bill": "billing clerks",
}
