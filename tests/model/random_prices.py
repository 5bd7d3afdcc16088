"""Random steps by an ADMIN that concern everyone: prices entered, changed, backdated and restated."""

from dataclasses import replace

import act_catalog
import shelf
from catalog import Product, Terms, TierFee
from random_steps import RandomSteps


class RandomPrices:
    def __init__(self, steps: RandomSteps, changing: list[Product]) -> None:
        self.steps, self.changing = steps, changing
        self.driver, self.world, self.random = steps.driver, steps.world, steps.random

    def take(self) -> None:
        steps = {self.reprice: 3, self.restate: 3, self.take_off_sale: 1, self.price_tier: 3, self.price_model: 4}
        steps |= {self.enter_total: 5, self.change_fee_item: 1}
        if self.world.currency.code != "USD":
            steps[self.set_exchange_rate] = 3
        self.steps.weighted(steps)()

    def new_terms(self, product: Product) -> Terms:
        terms = shelf.random_terms(self.random, product.kind)
        return terms if self.steps.chance(0.5) else replace(product.terms(self.world.month), fee=terms.fee)

    def reprice(self) -> None:
        product = self.random.choice(self.changing)
        act_catalog.reprice(self.driver, product, self.new_terms(product))

    def restate(self) -> None:
        product = self.random.choice(self.changing)
        act_catalog.restate(self.driver, product, self.new_terms(product), self.steps.past_month())

    def take_off_sale(self) -> None:
        """Or puts back the one that is off."""
        product = self.random.choice([it for it in self.changing if not it.available] or self.changing)
        product.available = not product.available
        act_catalog.reprice(self.driver, product, product.terms(self.world.month + 1))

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
        price = shelf.random_model_price(self.random)
        act_catalog.price_model(self.driver, self.random.choice(shelf.MODELS), price, *self.first_month())

    def set_exchange_rate(self) -> None:
        act_catalog.set_exchange_rate(self.driver, shelf.random_exchange_rate(self.driver), *self.first_month())

    def enter_total(self) -> None:
        month = self.steps.past_month()
        if items := [it for it in self.world.fee_items if it.method.startswith("COMMON") and it.versions.at(month)]:
            act_catalog.enter_total(self.driver, self.random.choice(items), month, self.random.randint(0, 20000))

    def change_fee_item(self) -> None:
        item = self.random.choice(self.world.fee_items)
        terms = None if self.steps.chance(0.3) else shelf.random_fee_terms(self.random, item.method)
        act_catalog.change_fee_item(self.driver, item, terms)
