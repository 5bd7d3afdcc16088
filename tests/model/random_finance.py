"""Random steps of those who keep the books: taxes, the policy, one-off bills, and ways to settle a bill."""

from collections.abc import Callable
from fractions import Fraction

import act_invoices
import act_settling
import observe
from chance import FURTHEST_BACK, Chance
from facts import Subject
from money import Amount
from shelf import TAX_CODES
from statements import Bill

TAX_RATES = tuple(Fraction(it, 1000) for it in (0, 55, 70, 190, 200, 255))


class RandomFinance(Chance):
    def add_tax_rates(self) -> None:
        for code in TAX_CODES:
            act_invoices.set_tax_rate(self.driver, code, self.random.choice(TAX_RATES[1:]) * (code != "EXEMPT"))

    def administer(self) -> None:
        """A step that concerns everyone."""
        policy, random = self.world.policy, self.random
        if self.chance(0.4):
            act_invoices.set_tax_rate(self.driver, random.choice(TAX_CODES[:2]), random.choice(TAX_RATES))
            return
        changes = [policy._replace(prefix=random.choice(["INV-", "2027/", "B"]))]
        changes += [policy._replace(payment_term_days=random.choice([None, 0, 3, 14, 45]))]
        changes += [policy._replace(auto_resume=not policy.auto_resume)]
        changes += [policy._replace(cancel_after_days=random.choice([None, None, 0, 5, 20]))]
        act_invoices.set_policy(self.driver, random.choice(changes))

    def take(self, subject: Subject) -> None:
        bills = [it for it in subject.bills if it.month >= self.world.month - FURTHEST_BACK]
        own = [
            it
            for it in bills
            if not it.is_reversal and it.total > 0 and all(it.charged_for(tab) > 0 for tab in it.tabs)
        ]
        # The rules do not say from when a bill that is opened again counts its days.
        may_end_a_plan = subject is subject.owner and self.world.policy.cancel_after_days is not None
        choices: dict[Callable, list[Bill]] = {
            self.pay: [it for it in bills if it.unpaid],
            self.credit: own,
            self.void_credit_note: [it for it in bills if it.credited],
            self.write_off: [it for it in bills if it.open],
            self.undo_write_off: [it for it in bills if it.written_off and not it.void and not may_end_a_plan],
        }
        possible = [step for step, fitting in choices.items() if fitting]
        if possible and self.chance(0.75):
            step = self.random.choice(possible)
            step(subject, self.recent(choices[step]))
        else:
            self.weighted({self.bill_once: 3, self.reverse: 3, self.set_tax_code: 1})(subject)

    def part_of(self, whole: Amount) -> Amount:
        return max(1, self.random.choice([1, whole // 3, whole // 2, whole, whole + 1]))

    def pay(self, subject: Subject, bill: Bill) -> None:
        act_settling.pay(self.driver, subject, bill, self.part_of(bill.unpaid), self.chance(0.2))

    def credit(self, subject: Subject, bill: Bill) -> None:
        amount = self.part_of(bill.total - bill.credited) if len(bill.tabs) == 1 else bill.total
        act_settling.credit(self.driver, subject, bill, amount)

    def void_credit_note(self, subject: Subject, bill: Bill) -> None:
        note = self.random.choice([it for it in bill.credit_notes if not it.void])
        act_settling.void_credit_note(self.driver, subject, note)

    def write_off(self, subject: Subject, bill: Bill) -> None:
        act_settling.write_off(self.driver, subject, bill)
        observe.lines(self.driver, subject.owner)

    def undo_write_off(self, subject: Subject, bill: Bill) -> None:
        act_settling.undo_write_off(self.driver, subject, bill)

    def bill_once(self, subject: Subject) -> None:
        amounts = [self.random.randint(1, 9000), *self.random.sample([-333, -4000, 5, 1999], self.random.randint(0, 2))]
        lines = [(amount, self.random.choice([None, *TAX_CODES[:2]])) for amount in amounts]
        act_invoices.bill_once(self.driver, subject.owner, lines)

    def reverse(self, subject: Subject) -> None:
        if payments := [(account, it) for account in subject.owner.accounts for it in account.payments]:
            account, payment = self.recent(payments)
            # To lose all of a fortune would end that customer's part.
            amount = self.part_of(min(payment.amount - payment.reversed, 30000))
            act_settling.reverse(self.driver, subject.owner, account, payment, amount)

    def set_tax_code(self, subject: Subject) -> None:
        code = None if subject.owner.tax_code else self.random.choice(TAX_CODES)
        act_invoices.set_tax_code(self.driver, subject.owner, code)
