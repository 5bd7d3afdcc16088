"""Steps that set prices: products, membership tiers, AI models, the exchange rate and fee items."""

from fractions import Fraction

from ai_prices import ModelPrice
from catalog import ADD_ON, PLAN, TOKENS, Product, Rate, Terms, TierFee, Versions
from client import Json
from driver import Driver
from facts import FeeItem, FeeTerms, World
from money import Amount, decimal_text
from periods import Month, month_text
from verdict import LAW_4, LAW_5, Verdict, require

INCLUDED_FIELDS = {"voice": "includedVoiceMin", "data": "includedTrafficMb"}
LIMIT_FIELDS = {"users": "users", "storage": "storageBytes", TOKENS: "aiTokens"}
ALWAYS: Month = 0


def rate_body(driver: Driver, rate: Rate) -> Json:
    tiers = [{"upTo": tier.up_to, "unitPrice": driver.text(tier.price)} for tier in rate.tiers]
    body: Json = {"tiers": tiers} if len(tiers) > 1 else {"unitPrice": tiers[0]["unitPrice"]}
    return body | ({"carryOver": True} if rate.carry_over else {})


def product_body(driver: Driver, product: Product, terms: Terms) -> Json:
    body: Json = {"monthlyFee": driver.text(terms.fee)}
    rates = {meter: rate_body(driver, rate) for meter, rate in terms.rates.items()}
    for meter, included in terms.included.items():
        # An allowance can be written in two ways, which must come to the same.
        shorthand = driver.random.random() < 0.5
        if shorthand and meter in INCLUDED_FIELDS:
            body[INCLUDED_FIELDS[meter]] = included
        elif shorthand and meter in LIMIT_FIELDS and product.kind == PLAN:
            body.setdefault("limits", {})[LIMIT_FIELDS[meter]] = included
        else:
            rates.setdefault(meter, {})["included"] = included
    if terms.term_months:
        body |= {"termMonths": terms.term_months, "terminationFee": driver.text(terms.termination_fee)}
    body |= {"vatApplicable": terms.taxed, "rates": [{"meter": meter, **rate} for meter, rate in rates.items()]}
    body |= {"productId": product.id, "type": product.kind, "renews": product.renews}
    body |= {"requires": product.requires, "excludes": product.excludes}
    body["status"] = "AVAILABLE" if product.available else "UNAVAILABLE"
    return body | {"productName": product.name or product.id}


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
    product.versions.enter(ALWAYS, terms)
    driver.world.products[product.id] = product
    return product


def reprice(driver: Driver, product: Product, terms: Terms) -> None:
    """Also sends what changes at once: the product's status and requirements."""
    driver.administer(None, f"PUT products/{product.id}", product_body(driver, product, terms))
    product.versions.enter(driver.world.month + 1, terms)


def recall_everyone(world: World, first: Month) -> None:
    """The rules let a restatement bring back anyone who has a closed month within its reach."""
    for subject in world.subjects:
        subject.recalled |= any(month >= first for month in subject.closed)


def restate(driver: Driver, product: Product, terms: Terms, first: Month) -> None:
    request = f"PUT products/{product.id}?restateFrom={month_text(first)}"
    driver.administer(None, request, product_body(driver, product, terms), LAW_5)
    product.versions.restate(first, terms)
    recall_everyone(driver.world, first)
    driver.note("product restated", first < driver.world.next_run)


def price_tier(driver: Driver, tier: str, price: TierFee) -> None:
    body = {"monthlyFee": driver.text(price.fee), "vatApplicable": price.taxed}
    driver.administer(None, f"PUT billing/membership-fees/{tier}", body)
    first = driver.world.month + (tier in driver.world.tier_fees)
    driver.world.tier_fees.setdefault(tier, Versions()).enter(first, price)


def restate_tier(driver: Driver, tier: str, price: TierFee, first: Month) -> None:
    body = {"monthlyFee": driver.text(price.fee), "vatApplicable": price.taxed}
    driver.administer(None, f"PUT billing/membership-fees/{tier}?restateFrom={month_text(first)}", body, LAW_5)
    driver.world.tier_fees.setdefault(tier, Versions()).restate(first, price)
    recall_everyone(driver.world, first)


def price_model(driver: Driver, model: str, price: ModelPrice, first: Month, restated: bool = False) -> None:
    body = {"from": month_text(first)}
    body |= {f"{part}UsdPerMillion": decimal_text(usd) for part, usd in price._asdict().items() if usd is not None}
    driver.administer(None, f"PUT ai-models/{model}{'?restate=true' if restated else ''}", body, LAW_5)
    versions = driver.world.prices.models.setdefault(model, Versions())
    if not restated:
        versions.enter(first, price)
        return
    versions.restate(first, price)
    for kept in [kept for it in driver.world.subjects for month, kept in it.closed.items() if month >= first]:
        kept.models[model] = price
    recall_everyone(driver.world, first)
    driver.note("AI price restated", first < driver.world.next_run)


def set_exchange_rate(driver: Driver, per_usd: Fraction, first: Month, restated: bool = False) -> None:
    world = driver.world
    request = f"PUT exchange-rates/{world.currency.code}{'?restate=true' if restated else ''}"
    driver.administer(None, request, {"from": month_text(first), "perUsd": decimal_text(per_usd)}, LAW_5)
    if not restated:
        world.prices.per_usd.enter(first, per_usd)
        return
    world.prices.per_usd.restate(first, per_usd)
    for kept in [kept for it in world.subjects for month, kept in it.closed.items() if month >= first]:
        kept.per_usd = per_usd
    recall_everyone(world, first)


def add_fee_item(driver: Driver, method: str, terms: FeeTerms) -> FeeItem:
    meter = "water" if method == "PER_USAGE" else None
    body = {"itemName": f"Item {next(driver.serial)}", "impositionMethod": method, "unit": "unit", "meter": meter}
    body |= {"unitPrice": driver.text(terms.price), "vatApplicable": terms.taxed}
    item = FeeItem(driver.administer(None, "POST /v1/fee-items", body)["feeItemId"], method, meter)
    item.versions.enter(driver.world.month + 1, terms)
    driver.world.fee_items.append(item)
    return item


def change_fee_item(driver: Driver, item: FeeItem, terms: FeeTerms | None) -> None:
    """None makes it inactive, and terms make it active again."""
    body: Json = {"status": "ACTIVE" if terms else "INACTIVE"}
    if terms:
        body |= {"unitPrice": driver.text(terms.price), "vatApplicable": terms.taxed}
    driver.administer(None, f"PATCH /v1/fee-items/{item.id}", body)
    item.versions.restate(driver.world.month + 1, terms)


def enter_total(driver: Driver, item: FeeItem, month: Month, total: Amount) -> None:
    request = f"PUT /v1/fee-items/{item.id}/totals/{month_text(month)}"
    driver.administer(None, request, {"amount": driver.text(total)}, LAW_5)
    item.totals[month] = total
    for customer in driver.world.customers:
        customer.recalled |= bool(customer.premises.at(month))
    driver.note("late common total", month < driver.world.next_run)
