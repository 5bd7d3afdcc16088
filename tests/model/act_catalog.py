"""Steps that set prices: products, membership tiers, AI models, exchange rates and fee items."""

from fractions import Fraction

from ai_prices import ModelPrice, MonthPrices
from catalog import ADD_ON, ALWAYS, TOKENS, Entry, Product, Terms, TierFee, Versions
from client import Json
from driver import Driver
from facts import FeeItem, FeeTerms, Subject
from money import Amount, Currency, decimal_text
from periods import Month, month_text
from product_body import product_body
from verdict import LAW_4, LAW_5, Verdict, require
from world import World

PRICE_PARTS = ("prompt", "completion", "cached", "cacheWrite")


def add_product(driver: Driver, product: Product, terms: Terms) -> Product:
    body = product_body(driver, product, terms)
    never_charged = product.kind == ADD_ON and (terms.rates or terms.term_months)
    rule = f"{LAW_4}: what an add-on never charges is named as ignored, or refused"
    if never_charged:
        strict = Verdict(rule).refuse("VALIDATION_ERROR", True)
        driver.send(None, "POST products", body, strict, "ADMIN", prefer="handling=strict")
    answer = driver.send(None, "POST products", body, Verdict("Adding a product"), "ADMIN")
    ignored = answer.headers.get("X-Ignored-Fields")
    require(rule, None, bool(ignored) == bool(never_charged), "X-Ignored-Fields for those alone", ignored)
    product.entries.append(Entry(terms, driver.world.now, ALWAYS))
    driver.world.products[product.id] = product
    return product


def reprice(driver: Driver, product: Product, terms: Terms) -> None:
    """Also sends what changes at once: the product's status and requirements."""
    driver.administer(None, f"PUT products/{product.id}", product_body(driver, product, terms))
    product.entries.append(Entry(terms, driver.world.now))


def recall_everyone(world: World, first: Month) -> None:
    """The rules let a restatement bring back anyone who has a closed month within its reach."""
    for subject in world.subjects:
        subject.recalled |= any(month >= first for month in subject.closed)
        subject.restated |= any(month >= first for month in subject.closed)


def restate(driver: Driver, product: Product, terms: Terms, first: Month) -> None:
    request = f"PUT products/{product.id}?restateFrom={month_text(first)}"
    driver.administer(None, request, product_body(driver, product, terms), LAW_5)
    world = driver.world
    reach = first if first > world.calendar.month_of(product.entries[0].time) else ALWAYS
    product.entries.append(Entry(terms, world.now, reach))
    recall_everyone(world, reach)
    driver.note("product restated", first < world.next_run)


def price_tier(driver: Driver, tier: str, price: TierFee) -> None:
    body = {"monthlyFee": driver.world.currency.text(price.fee), "vatApplicable": price.taxed}
    driver.administer(None, f"PUT billing/membership-fees/{tier}", body)
    first = driver.world.month + (tier in driver.world.tier_fees)
    driver.world.tier_fees.setdefault(tier, Versions()).enter(first, price)


def restate_tier(driver: Driver, tier: str, price: TierFee, first: Month) -> None:
    body = {"monthlyFee": driver.world.currency.text(price.fee), "vatApplicable": price.taxed}
    driver.administer(None, f"PUT billing/membership-fees/{tier}?restateFrom={month_text(first)}", body, LAW_5)
    driver.world.tier_fees.setdefault(tier, Versions()).restate(first, price)
    recall_everyone(driver.world, first)


def kept_within_reach(world: World, subject: Subject, versions: Versions, first: Month) -> list[MonthPrices]:
    """The prices that closed cycles keep, where a restatement from that month reaches them."""
    borrows = subject.calendar != world.calendar and not versions.at(first - 1)
    return [kept for month, kept in subject.closed.items() if kept and month >= first - borrows]


def outdate_tabs_with_tokens(world: World) -> None:
    for subject in world.subjects:
        if any(it.tokens for it in subject.records) or any(it.meter == TOKENS for it in subject.open_sessions):
            world.outdate_tabs(subject)


def price_model(driver: Driver, model: str, price: ModelPrice, first: Month, restated: bool = False) -> None:
    body = {"from": month_text(first)}
    body |= {f"{part}UsdPerMillion": decimal_text(usd) for part, usd in zip(PRICE_PARTS, price) if usd is not None}
    driver.administer(None, f"PUT ai-models/{model}{'?restate=true' if restated else ''}", body, LAW_5)
    versions = driver.world.prices.models.setdefault(model, Versions())
    if not restated:
        versions.enter(first, price)
        outdate_tabs_with_tokens(driver.world)
        return
    versions.restate(first, price)
    for kept in [kept for it in driver.world.subjects for kept in kept_within_reach(driver.world, it, versions, first)]:
        kept.models[model] = price
    recall_everyone(driver.world, first)
    driver.note("AI price restated", first < driver.world.next_run)


def set_exchange_rate(
    driver: Driver, currency: Currency, per_usd: Fraction, first: Month, restated: bool = False
) -> None:
    world = driver.world
    request = f"PUT exchange-rates/{currency.code}{'?restate=true' if restated else ''}"
    driver.administer(None, request, {"from": month_text(first), "perUsd": decimal_text(per_usd)}, LAW_5)
    versions = world.prices.per_usd.setdefault(currency, Versions())
    if not restated:
        versions.enter(first, per_usd)
        outdate_tabs_with_tokens(world)
        return
    versions.restate(first, per_usd)
    for subject in [it for it in world.subjects if it.currency == currency]:
        for kept in kept_within_reach(world, subject, versions, first):
            kept.per_usd = per_usd
    recall_everyone(world, first)


def add_fee_item(driver: Driver, method: str, terms: FeeTerms) -> FeeItem:
    meter = "water" if method == "PER_USAGE" else None
    body: Json = {"itemName": f"Item {next(driver.serial)}", "impositionMethod": method, "unit": "unit"}
    body |= {"meter": meter, "unitPrice": driver.world.currency.text(terms.price), "vatApplicable": terms.taxed}
    item = FeeItem(driver.administer(None, "POST /v1/fee-items", body)["feeItemId"], method, meter)
    item.versions.enter(driver.world.month + 1, terms)
    driver.world.fee_items.append(item)
    return item


def change_fee_item(driver: Driver, item: FeeItem, terms: FeeTerms | None) -> None:
    """None makes it inactive, and terms make it active again."""
    body: Json = {"status": "ACTIVE" if terms else "INACTIVE"}
    if terms:
        body |= {"unitPrice": driver.world.currency.text(terms.price), "vatApplicable": terms.taxed}
    driver.administer(None, f"PATCH /v1/fee-items/{item.id}", body)
    item.versions.restate(driver.world.month + 1, terms)


def enter_total(driver: Driver, item: FeeItem, month: Month, total: Amount) -> None:
    request = f"PUT /v1/fee-items/{item.id}/totals/{month_text(month)}"
    driver.administer(None, request, {"amount": driver.world.currency.text(total)}, LAW_5)
    item.totals[month] = total
    for customer in driver.world.customers:
        customer.recalled |= bool(customer.premises.at(month))
    driver.note("late common total", month < driver.world.next_run)
