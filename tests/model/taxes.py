"""Tax rates, and which of them a bill has (docs/invoices.md, "Taxes")."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from money import Amount, rounded

Tax = bool | str  # The code of a tax rate, or else whether the deployment's VAT applies.
Bases = Counter[Tax]  # Amounts by the rate that applies to them, with False for none.


class TaxTable(NamedTuple):
    """The tax rates and a customer's own code, as of one day."""

    rates: dict[Tax, Fraction]
    own_code: str | None

    def applied(self, tax: Tax) -> Tax:
        return tax and (self.own_code or tax)

    def on(self, bases: Bases) -> Amount:
        """Each rate is rounded once."""
        return sum(rounded(self.rates[tax] * base) for tax, base in bases.items() if tax)


def spread(amount: Amount, fees: Bases) -> Bases:
    """Each taxed part is rounded. What is left is untaxed, or the last rate's if all fees are taxed."""
    *others, last = sorted((tax for tax, fee in fees.items() if fee), key=lambda tax: not tax)
    parts = Counter({tax: rounded(Fraction(amount * fees[tax], fees.total())) for tax in others})
    parts[last] = amount - parts.total()
    return parts
