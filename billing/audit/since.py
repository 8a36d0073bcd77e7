"""The part of the books that a check reads: all of them, or what has been added since the last audit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

Row = TypeVar("Row", bound=Model)


@dataclass(frozen=True)
class Since:
    """`last_ids` has the highest id that was checked in each table, by the model's label.

    The other fields say where the last audit left a batch of accounts: their last bill day, the last load of calls
    that it rated, and the balance of each.
    """

    last_ids: Mapping[str, int] = field(default_factory=dict)
    bill_date: date | None = None
    load: int = 0
    balances: Mapping[int, Decimal] = field(default_factory=dict)

    @property
    def is_everything(self) -> bool:
        return not self.last_ids

    def last_id(self, model: type[Model]) -> int:
        return 0 if self.is_everything else self.last_ids[model._meta.label_lower]

    def is_new(self, model: type[Model]) -> Q:
        return Q() if self.is_everything else Q(pk__gt=self.last_id(model))

    def new(self, model: type[Row]) -> QuerySet[Row]:
        """Return the model's rows that have not been checked."""
        return model._default_manager.filter(self.is_new(model))


THE_BEGINNING = Since()
