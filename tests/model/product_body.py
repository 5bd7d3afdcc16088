"""A product as the catalog takes it. What can be written in two ways is written in either, by chance."""

from catalog import PLAN, TOKENS, Product, Terms
from client import Json
from driver import Driver
from money import Currency, decimal_text
from rates import Rate

INCLUDED_FIELDS = {"voice": "includedVoiceMin", "data": "includedTrafficMb"}
LIMIT_FIELDS = {"users": "users", "storage": "storageBytes", TOKENS: "aiTokens"}


def has_shorthand(kind: str, meter: str) -> bool:
    return meter in INCLUDED_FIELDS or (meter in LIMIT_FIELDS and kind == PLAN)


def price_body(currency: Currency, rate: Rate) -> Json:
    tiers: list[Json] = []
    for up_to, price, flat_fee in rate.tiers:
        flat = {"flatFee": currency.text(flat_fee)} if flat_fee else {}
        tiers.append({"upTo": up_to, "unitPrice": currency.text(price), **flat})
    if len(tiers) == 1 and not rate.tiers[0].flat_fee:
        return {"unitPrice": tiers[0]["unitPrice"]}
    return {"tiers": tiers} if tiers else {}


def rate_body(driver: Driver, currency: Currency, meter: str, rate: Rate) -> Json:
    optional = {
        "carryOver": rate.carry_over or None,
        "model": rate.model if rate.model != "GRADUATED" else None,
        "per": decimal_text(rate.per) if rate.per != 1 else None,
        "increments": rate.increments and [decimal_text(it) for it in rate.increments],
        "recordFee": currency.text(rate.record_fee) if rate.record_fee else None,
        "markupPercent": None if rate.markup_percent is None else decimal_text(rate.markup_percent),
        "included": rate.included or None,
        "limit": rate.limit,
    }
    body: Json = {"meter": meter} | price_body(currency, rate)
    body |= {name: it for name, it in optional.items() if it is not None}
    for kind, name, strings in sorted(rate.conditions, key=lambda it: (it.kind, it.name)):
        listed = driver.random.sample(sorted(strings), len(strings))
        body.setdefault(kind, {})[name] = listed[0] if len(listed) == 1 and driver.random.random() < 0.5 else listed
    return body


def usage_body(driver: Driver, product: Product, terms: Terms) -> Json:
    """Decks come first, so that a rate's index is known from them alone."""
    listed = [(meter, rate) for meter, deck in terms.decks.items() for rate in deck] + list(terms.rates.items())
    rates = [rate_body(driver, driver.world.currency_of(product), meter, rate) for meter, rate in listed]
    plain = {meter: body for (meter, rate), body in zip(listed, rates) if not rate.conditions}
    body: Json = {"rates": rates}
    for meter, included in terms.included.items():
        # To write it as a rate would give a deck the plain rate that it lacks.
        shorthand = driver.random.random() < 0.5 or (meter in terms.decks and meter not in plain)
        if shorthand and meter in INCLUDED_FIELDS:
            body[INCLUDED_FIELDS[meter]] = included
        elif shorthand and has_shorthand(product.kind, meter):
            body.setdefault("limits", {})[LIMIT_FIELDS[meter]] = included
        elif meter in plain:
            plain[meter]["included"] = included
        else:
            rates.append({"meter": meter, "included": included})
    return body


def product_body(driver: Driver, product: Product, terms: Terms) -> Json:
    text = driver.world.currency_of(product).text
    says_fee = product.interval > 1 or ("plans" in driver.features and driver.random.random() < 0.5)
    body = {"fee" if says_fee else "monthlyFee": text(terms.fee)} | usage_body(driver, product, terms)
    if terms.term_months:
        body |= {"termMonths": terms.term_months, "terminationFee": text(terms.termination_fee)}
    if terms.trial_days:
        body["trialDays"] = terms.trial_days
    if terms.minimum:
        body["minimum"] = text(terms.minimum)
    # What never changes may be left out of a replacement.
    if (product.currency or product.in_advance) and (not product.entries or driver.random.random() < 0.5):
        body |= {"currency": product.currency.code} if product.currency else {}
        body |= {"timing": "IN_ADVANCE", "intervalMonths": product.interval} if product.in_advance else {}
    body |= {"productId": product.id, "type": product.kind, "renews": product.renews}
    body |= {"taxCode": terms.taxed} if isinstance(terms.taxed, str) else {"vatApplicable": terms.taxed}
    body |= {"charging": "REAL_TIME"} if product.real_time else {}
    body |= {"features": product.features} if product.features else {}
    body |= {"requires": product.requires, "excludes": product.excludes}
    body["status"] = "AVAILABLE" if product.available else "UNAVAILABLE"
    return body | {"productName": product.name or product.id}
