"""Model fields that keep decimals exact on every database.

SQLite stores and sums decimal columns as floats, so amounts are kept as whole cents and rates as text.
"""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.db import models
from djmoney.models.fields import MoneyField
from djmoney.money import Money

from common.money import CURRENCY

__all__ = ["CentsField", "RateField", "StoredAsCents"]

LARGEST_STORED = Decimal(2**63 - 1).scaleb(-2)


class StoredAsCents(models.DecimalField):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "max_digits": 16, "decimal_places": 2})

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def get_prep_value(self, value: Any) -> Any:
        """Refuse a value that no row can hold as the filter is built, which is where Django's lists expect it."""
        amount = super().get_prep_value(value)
        if amount is not None:
            self._cents(amount)
        return amount

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        if value is None or hasattr(value, "as_sql"):
            return value
        return self._cents(value if isinstance(value, Decimal) else self.to_python(value))

    def _cents(self, amount: Decimal) -> int:
        if not amount.is_finite() or amount.copy_abs() > LARGEST_STORED:
            raise ValueError(f"{self.name} cannot hold {amount}")
        if amount != round(amount, 2):
            raise ValueError(f"{self.name} takes whole cents, not {amount}")
        return int(amount.scaleb(2))

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Decimal | None:
        return None if value is None else Decimal(value).scaleb(-2)


class CentsField(StoredAsCents):
    """A `Decimal` of dollars. `Sum` and comparisons are exact; in `F()` arithmetic a literal is in cents."""


if TYPE_CHECKING:  # the stubs would take it for a decimal field

    class DocumentMoneyField(models.Field[Money | Decimal, Money]):
        def __init__(self, *args: Any, **kwargs: Any) -> None: ...

else:

    class DocumentMoneyField(StoredAsCents, MoneyField):
        """A django-money `Money`: a figure printed on an issued document, stored with its currency."""

        def __init__(self, *args: Any, **kwargs: Any) -> None:
            super().__init__(*args, **{**kwargs, "default_currency": CURRENCY})


class RateField(models.DecimalField):
    """A `Decimal` of up to ten places. It is stored as text, so the database must not sort or sum it."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "max_digits": 19, "decimal_places": 10})

    def get_internal_type(self) -> str:
        return "TextField"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        return value if value is None or hasattr(value, "as_sql") else f"{self.to_python(value):f}"

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Decimal | None:
        return None if value is None else Decimal(value)
