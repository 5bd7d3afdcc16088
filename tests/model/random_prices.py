"""Random steps by an ADMIN that concern everyone: prices entered, changed, backdated and restated."""

from dataclasses import replace

import act_catalog
import shelf
from catalog import Product, Terms, TierFee
from charges import held_at
from random_steps import RandomSteps
from spells import holdings


class RandomPrices:
    def __init__(self, steps: RandomSteps, changing: list[Product]) -> None:
        self.steps, self.changing = steps, changing
        self.driver, self.world, self.random = steps.driver, steps.world, steps.random
        self.converted = [it for it in shelf.currencies(self.driver) if it.code != "USD"]

    def take(self) -> None:
        steps = {self.reprice: 3, self.restate: 3, self.take_off_sale: 1, self.price_tier: 3, self.price_model: 4}
        steps |= {self.enter_total: 5, self.change_fee_item: 1}
        if self.converted:
            steps[self.set_exchange_rate] = 3
        self.steps.weighted(steps)()

    def new_terms(self, product: Product) -> Terms:
        terms = shelf.random_terms(self.driver, product)
        running = product.terms(self.world.calendar, self.world.month)
        return terms if self.steps.chance(0.5) else replace(running, fee=terms.fee)

    def product(self) -> Product:
        """A catalog with plans in advance is large, and mostly what is held should change."""
        held = {it.product for subject in self.world.subjects for it in holdings(subject)[-2:]}
        in_use = [it for it in self.changing if it in held] if "plans" in self.driver.features else []
        return self.random.choice(in_use or self.changing)

    def reprice(self) -> None:
        product = self.product()
        act_catalog.reprice(self.driver, product, self.new_terms(product))

    def restate(self) -> None:
        product = self.product()
        # The rules do not say what becomes of a reservation whose rate is restated.
        if not any(
            held_at(subject, it.start) is product for subject in self.world.subjects for it in subject.open_sessions
        ):
            act_catalog.restate(self.driver, product, self.new_terms(product), self.steps.past_month())

    def take_off_sale(self) -> None:
        """Or puts back the one that is off."""
        product = self.random.choice([it for it in self.changing if not it.available] or self.changing)
        product.available = not product.available
        act_catalog.reprice(self.driver, product, product.terms(self.world.calendar, self.world.month + 1))

    def price_tier(self) -> None:
        price = TierFee(self.random.choice([0, 499, 1000, 1550]), self.steps.chance(0.5))
        tier = self.random.choice(["BASIC", "PREMIUM"])
        if self.steps.chance(0.3):
            act_catalog.restate_tier(self.driver, tier, price, self.steps.past_month())
        else:
            act_catalog.price_tier(self.driver, tier, price)

    def first_month(self) -> tuple[int, bool]:
        """A price's first month, and whether it is restated."""
        if self.steps.chance(0.15):
            return self.world.month + 1, False
        return self.steps.past_month(), self.steps.chance(0.35)

    def price_model(self) -> None:
        price = shelf.random_model_price(self.driver)
        act_catalog.price_model(self.driver, self.random.choice(shelf.MODELS), price, *self.first_month())

    def set_exchange_rate(self) -> None:
        currency = self.random.choice(self.converted) if len(self.converted) > 1 else self.converted[0]
        per_usd = shelf.random_exchange_rate(self.driver, currency)
        act_catalog.set_exchange_rate(self.driver, currency, per_usd, *self.first_month())

    def enter_total(self) -> None:
        month = self.steps.past_month()
        if items := [it for it in self.world.fee_items if it.method.startswith("COMMON") and it.versions.at(month)]:
            act_catalog.enter_total(self.driver, self.random.choice(items), month, self.random.randint(0, 20000))

    def change_fee_item(self) -> None:
        item = self.random.choice(self.world.fee_items)
        terms = None if self.steps.chance(0.3) else shelf.random_fee_terms(self.random, item.method)
        act_catalog.change_fee_item(self.driver, item, terms)
