from billing.usage.models import Batch

ENTRIES = {
    "pages:billed_calls": "customers",
    "admin:billed_calls": "clerks auditor",
    "api:usage-batches-call-records": "customers clerks auditor",
    "action usage.batch restore-calls": "billing_clerk",
}
ARGUMENTS = {"admin:billed_calls": lambda world: {"pk": world.row(Batch).pk}}
