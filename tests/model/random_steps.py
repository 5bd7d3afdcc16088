"""Random steps for one line or customer, drawn towards the edges of the rules."""

from collections.abc import Callable
from fractions import Fraction

import act_agreements
import act_customers
import act_lines
import act_money
import act_orders
import act_plans
import act_usage
import observe
from bills import is_void, paying_accounts
from catalog import ADD_ON, METERS, PACKAGE, PLAN, Product
from chance import FURTHEST_BACK, Chance
from driver import Driver
from facts import Customer, Discount, Instalment, Line, Premises, Subject
from periods import Month
from plans import Choice
from random_records import RandomRecords
from verdict import LAW_2, require

MOST_AGREEMENTS = 6


class RandomSteps(Chance):
    def __init__(self, driver: Driver, products: list[Product]) -> None:
        super().__init__(driver)
        self.products, self.records = products, RandomRecords(driver)

    def product(self, kind: str, subject: Subject) -> Product:
        """Seldom one in another currency."""
        of_kind = [it for it in self.products if it.kind == kind]
        fitting = [it for it in of_kind if self.world.currency_of(it) == subject.currency]
        return self.random.choice(of_kind if fitting != of_kind and self.chance(0.04) else fitting)

    def take(self, subject: Subject, opens_lines: bool) -> None:
        """One step, or one short burst of them."""
        steps: dict[Callable, float] = {self.use: 24, self.void_record: 3, self.preview: 7, self.discount: 3}
        steps |= {self.withdraw: 3, self.void_bill: 4, self.pay: 3, self.cancel: 4}
        if isinstance(subject, Line):
            steps |= {self.change: 12, self.up_and_down: 3, self.order: 10, self.order_again: 2, self.suspend: 3}
            steps |= {self.resume: 12 if subject.status.startswith("SUSPENDED") else 0.5, self.change_tier: 3}
            steps |= {self.activate: 0.3 if subject.activated else 12, self.terminate: 1.5, self.bind: 3}
            steps |= {self.add_instalment: 1.5, self.sign: 2}
        else:
            customer = subject.owner
            steps |= {self.order_plan: 3 if customer.plan(self.world.now) else 10, self.order_plan_again: 8}
            steps |= {self.premises: 3, self.open_line: opens_lines * (15 if len(customer.live_lines) < 2 else 2)}
            steps |= {self.tend_accounts: 5}
        self.weighted(steps)(subject)

    def use(self, subject: Subject) -> None:
        act_usage.send(self.driver, self.records.batch(subject))

    def void_record(self, subject: Subject) -> None:
        earliest = self.world.calendar.start(self.world.month - FURTHEST_BACK)
        records = [it for it in subject.records if not it.void and it.time >= earliest]
        for record in self.random.sample(records, min(len(records), self.random.choice([1, 1, 4]))):
            act_usage.void(self.driver, record)

    def preview(self, subject: Subject) -> None:
        observe.preview(self.driver, subject)
        if isinstance(subject, Line) and subject.subscriptions and self.chance(0.5):
            observe.subscriptions(self.driver, subject)
        if isinstance(subject, Customer) and subject.plans and self.chance(0.5):
            observe.plans(self.driver, subject)
        if subject.discounts and self.chance(0.5):
            observe.discounts(self.driver, subject)

    def open_line(self, customer: Customer) -> None:
        line = act_lines.open_line(self.driver, customer, self.product(PACKAGE, customer))
        if line and self.chance(0.6):
            self.activate(line)

    def activate(self, line: Line) -> None:
        act_lines.activate(self.driver, line, self.chance(0.7))

    def suspend(self, line: Line) -> None:
        reason = self.random.choice(["USER_REQUEST", "USER_REQUEST", "FRAUD", "ARREARS"])
        act_lines.suspend(self.driver, line, reason, self.chance(0.8 if reason == "USER_REQUEST" else 0.15))
        observe.lines(self.driver, line.customer)

    def resume(self, line: Line) -> None:
        act_lines.resume(self.driver, line, self.chance(0.7))

    def terminate(self, line: Line) -> None:
        act_lines.terminate(self.driver, line, self.chance(0.7))

    def change(self, line: Line) -> None:
        package = line.package if line.scheduled and self.chance(0.4) else self.product(PACKAGE, line)
        at_once, start = self.chance(0.7), line.calendar.start(line.customer.next_run)
        # Only while one product has had the whole month is its excess certain never to shrink.
        alone = line.takes[-1].at.time < start and all(it.time < self.world.now for it in line.records)
        before = observe.preview(self.driver, line) if at_once and alone and line.records else {}
        terms = line.package.terms(line.calendar, line.customer.next_run)
        if act_lines.change_package(self.driver, line, package, at_once, self.chance(0.8)) and before:
            after = observe.preview(self.driver, line)
            # By volume, a larger excess may cost less.
            meters = [it for it in METERS if all(rate.model != "VOLUME" for rate in terms.rates_on(it))]
            for key in [it for it in before if it.kind == "USAGE" and it.meter in meters and METERS[it.meter] == "SUM"]:
                rule, left = f"{LAW_2}: a change does not lower it", after.get(key, 0)
                require(rule, line, left >= before[key], f"at least {before[key]} for {key.meter}", left)
        if any(it.product.requires for it in line.live_subscriptions):
            observe.subscriptions(self.driver, line)

    def up_and_down(self, line: Line) -> None:
        packages = [self.product(PACKAGE, line), line.package]
        for package in [*packages, self.random.choice([packages[0], self.product(PACKAGE, line)])]:
            act_lines.change_package(self.driver, line, package)
            if self.chance(0.4):
                self.use(line)

    def order(self, line: Line) -> None:
        product = self.product(ADD_ON, line)
        if self.chance(0.4):
            held = {line.package.id, (line.scheduled or line.package).id}
            held |= {it.product.id for it in line.live_subscriptions}
            dependents = [it for it in self.products if it.kind == ADD_ON and held.intersection(it.requires)]
            product = self.random.choice(dependents or [product])
        if act_orders.order(self.driver, line, product, self.chance(0.7), self.chance(0.8)) and product.requires:
            observe.subscriptions(self.driver, line)

    def order_plan(self, customer: Customer) -> None:
        act_plans.order(self.driver, customer, Choice(self.product(PLAN, customer)), self.chance(0.7), self.chance(0.8))

    def cancel(self, subject: Subject) -> None:
        wants_a_live_one = self.chance(0.9)
        if isinstance(subject, Line):
            if add_ons := (subject.live_subscriptions if wants_a_live_one else subject.subscriptions):
                act_orders.cancel(self.driver, subject, self.random.choice(add_ons), self.chance(0.8))
        elif plans := [it for it in subject.owner.plans if it.end.time > self.world.now or not wants_a_live_one]:
            act_plans.cancel(self.driver, subject.owner, self.random.choice(plans), self.chance(0.8))

    def order_again(self, line: Line) -> None:
        for _ in range(self.random.randint(1, 2)):
            live = line.live_subscriptions
            if live:
                act_orders.cancel(self.driver, line, live[-1])
            if live and self.chance(0.5):
                act_orders.order(self.driver, line, live[-1].product)
            else:
                self.order(line)
            if self.chance(0.5):
                self.use(line)

    def order_plan_again(self, customer: Customer) -> None:
        for _ in range(self.random.randint(1, 2)):
            if plan := customer.plan(self.world.now):
                act_plans.cancel(self.driver, customer, plan)
            if plan and self.chance(0.5):
                act_plans.order(self.driver, customer, Choice(plan.choice(self.world.now).product))
            else:
                self.order_plan(customer)
            if self.chance(0.5):
                self.use(customer)

    def change_tier(self, line: Line) -> None:
        if not line.terminated:
            tier = self.random.choice([it for it in act_lines.TIERS if it != line.tier_at(self.world.now)])
            act_lines.change_tier(self.driver, line, tier, self.chance(0.8))

    def first(self, subject: Subject) -> Month | None:
        past = max(self.past_month(subject), subject.calendar.month_of(subject.created))
        month = self.world.month_for(subject)
        return self.random.choice([None, None, None, past, month, month + 1])

    def discount(self, subject: Subject) -> None:
        if sum(it.withdrawn_from is None for it in subject.discounts) < MOST_AGREEMENTS:
            percent = self.random.choice([None, None, Fraction(10), Fraction(50), Fraction(333, 10), Fraction(100)])
            amount = None if percent else self.random.choice([1, 500, 1999, 5000])
            months = self.random.choice([None, 1, 1, 2, 3])
            act_agreements.grant_discount(self.driver, subject, amount, percent, self.first(subject), months)

    def add_instalment(self, line: Line) -> None:
        if len(line.instalments) < MOST_AGREEMENTS:
            total, months = self.random.randint(1, 30000), self.random.choice([1, 3, 7, 24])
            act_agreements.add_instalment(self.driver, line, total, months, self.first(line))

    def sign(self, line: Line) -> None:
        fee = self.random.choice([0, self.random.randint(1, 30000), self.random.randint(1, 30000)])
        act_agreements.sign_contract(self.driver, line, self.random.choice([1, 2, 12, 24]), fee)

    def withdraw(self, subject: Subject) -> None:
        agreements: list[Discount | Instalment] = [*subject.discounts]
        agreements += subject.instalments if isinstance(subject, Line) else []
        if isinstance(subject, Line) and subject.signed and self.chance(0.5):
            act_agreements.withdraw_contract(self.driver, subject, self.random.choice(subject.signed))
        elif agreements:
            first = self.past_month(subject) if self.chance(0.5) else None
            act_agreements.withdraw(self.driver, subject, self.random.choice(agreements), first)

    def premises(self, customer: Customer) -> None:
        if customer.premises.at(self.world.month + 1) and self.chance(0.3):
            act_customers.end_premises(self.driver, customer)
        else:
            area, share = Fraction(self.random.randint(1000, 15000), 100), Fraction(self.random.randint(1, 3))
            act_customers.set_premises(self.driver, customer, Premises(area, share))

    def pay(self, subject: Subject) -> None:
        owed = sum(bill.open for it in subject.owner.subjects for bill in it.bills)
        amount = self.random.choice([owed, owed // 2, owed + 20000, self.random.randint(1, 10000)])
        accounts = paying_accounts(subject) if self.chance(0.8) else subject.owner.accounts
        if not accounts:
            act_money.open_account(self.driver, subject.owner, self.random.choice([None, 10000]))
        elif amount:
            act_money.recharge(self.driver, subject.owner, self.random.choice(accounts), amount)

    def tend_accounts(self, customer: Customer) -> None:
        account = self.random.choice(customer.accounts) if customer.accounts else None
        if not account or (len(customer.accounts) < 3 and self.chance(0.5)):
            act_money.open_account(self.driver, customer, self.random.choice([None, None, 0, 8000]))
        elif account.holds:
            act_money.release(self.driver, customer, account, next(iter(account.holds)))
        elif account.postpaid and self.chance(0.6):
            act_money.raise_credit_limit(self.driver, customer, account, self.random.randint(1, 9000))
        else:
            act_money.hold(self.driver, customer, account, max(1, account.available + self.random.randint(-1, 1)))

    def bind(self, line: Line) -> None:
        if not line.customer.accounts:
            return
        account = self.random.choice(line.customer.accounts)
        if account in line.bindings:
            act_money.unbind(self.driver, line, account)
        else:
            # The rules do not order equal priorities.
            priority = self.random.choice([it for it in range(1, 9) if it not in line.bindings.values()])
            act_money.bind(self.driver, line, account, priority)

    def void_bill(self, subject: Subject) -> None:
        bills = [bill for bill in subject.bills if bill.month >= self.world.month - FURTHEST_BACK]
        for _ in range(self.random.choice([1, 1, 2]) if bills else 0):
            bill = self.recent(bills)
            if not is_void(subject, bill.tab) and not act_money.void(self.driver, subject, bill):
                continue
            if bill.is_rated and self.chance(0.6):
                act_money.reissue(self.driver, subject, bill, through_run=self.chance(0.3))
