"""Release 1's billing faults, as edits to today's source. `BACK` is true while the fault is put back."""

from typing import NamedTuple

MODEL = "a_random_history_agrees_with_the_reference_model"
RATING = "domain/src/billing/rating"
LINE = "domain/src/customers/line"


class Fault(NamedTuple):
    name: str
    # Each is a file, a text that stands in it once, and what takes its place.
    edits: list[tuple[str, str, str]]
    test: str = MODEL


def either(file: str, right: str, wrong: str) -> tuple[str, str, str]:
    """Has an expression give another value."""
    return file, right, f"(if BACK {{ {wrong} }} else {{ {right} }})"


def before(file: str, statement: str, wrong: str) -> tuple[str, str, str]:
    """Has something else happen ahead of a statement."""
    return file, statement, f"if BACK {{ {wrong} }} {statement}"


def skip(file: str, statement: str) -> tuple[str, str, str]:
    return file, statement, f"if !BACK {{ {statement} }}"


USAGE = [
    Fault("usage-at-the-last-rates", [either(
        f"{RATING}.rs", "metered::charges(facts, &timeline, &Reserved::default(), &mut warnings)?",
        "by_month::usage(facts, &timeline.periods(), &mut warnings)?",
    )]),
    Fault("upgrade-covers-old-excess", [either(f"{RATING}/pool.rs", "as_it_is.min(had_it_stayed)", "as_it_is")]),
    Fault("product-of-one-day-is-free", [skip(f"{RATING}/timeline.rs", "timeline.award(facts, day);")]),
    Fault("level-does-not-carry", [either(f"{RATING}/levels.rs", "days_held > 0", "false")]),
]

BILLS = [
    Fault("void-after-credit", [
        either("domain/src/billing/bill.rs", "amount.is_positive() && amount > self.billed()", "false"),
    ]),
    Fault("credit-is-paid-out", [
        skip("commands/src/money/collection.rs", "excess::cancel_corrected(unit, key)?;"),
        either("commands/src/money/excess.rs", "left.min(open)", "Money::ZERO"),
    ]),
    Fault("bill-outgrows-its-event", [
        either("domain/src/customers/subscription/memory.rs", "alike.len() > MAX_ALIKE", "false"),
        either(f"{RATING}/recurring.rs", "orders.get(id).copied().unwrap_or(1)", "1"),
        before("domain/src/billing/charge.rs", "let fits = ", "return lines;"),
    ]),
    Fault("run-visits-ended-lines", [either("commands/src/billing/close.rs", "used.contains(&true)", "true")]),
    Fault("discount-taxed-as-last-product", [
        (f"{RATING}/commitments.rs", "match facts.rules {", "match if BACK { Rules::ByMonth } else { facts.rules } {"),
    ]),
    Fault("discount-spent-before-first-fee", [
        either(
            "commands/src/billing/agreement.rs", "first_fee(unit, &cycles, line.as_deref())?",
            "Some(cycles.running())",
        ),
    ]),
    Fault("reissue-at-old-ai-price", [either("commands/src/rating/prices.rs", "i64::MAX", "terms.horizon")]),
    Fault("reissue-with-old-total", [
        skip("commands/src/billing/shared_terms.rs", "shared.resplit(app, &items, late).await?;"),
    ]),
]

ORDERS = [
    Fault("renewing-add-on-twice", [either("domain/src/customers/subscription/held.rs", "!is_counted", "true")]),
    Fault("add-on-outlasts-requirement", [either("commands/src/customers/holdings.rs", "add_ons.is_empty()", "true")]),
    Fault("add-on-before-activation", [either(
        f"{RATING}/recurring.rs", "self.line.as_ref().and_then(|line| line.activated_at)", "Some(Default::default())",
    )]),
    Fault("add-on-prices-in-silence", [
        either("api/src/crm/product.rs", "product_type == ProductType::ValueAdded", "false"),
    ]),
    Fault("short-term-ends-contract", [either(
        f"{RATING}/contracts.rs", "(contract.cost_of_leaving(day), contract.end())", "(exact(0), contract.start)",
    )]),
    Fault("leaving-before-activation-is-free", [before(
        f"{RATING}/contracts.rs", "let serving_since = ", "if line.activated_at.is_none() { return Ok(None); }",
    )]),
    Fault("contract-is-sat-out-for-less", [
        either("commands/src/customers/package.rs", "it.termination_fee.is_positive()", "false"),
    ]),
    Fault("each-upgrade-is-taken", [
        skip(f"{RATING}/upgrade.rs", "paid_for = paid_for.max(fee_of(&tenure.package)?);"),
    ]),
    Fault("upgrade-ignores-discount", [either(f"{RATING}/upgrade.rs", "discount.applies_in(facts.month)", "false")]),
]

ARREARS = [
    Fault("paid-customer-cannot-resume", [either(f"{LINE}/decide.rs", "Some(false)", "Some(true)")]),
    Fault("activation-while-overdue", [
        skip("commands/src/customers/line.rs", "check_arrears(unit, line.customer(), Some(subject))?;"),
    ]),
    Fault("order-while-overdue", [
        skip("commands/src/customers/orders.rs", "check_arrears(unit, customer, None)?;"),
    ]),
    Fault("bar-is-refused", [either(f"{LINE}/decide.rs", "is_bar && is_suspended && !line.is_barred", "false")]),
    Fault("last-bill-stays-unpaid", [
        either("commands/src/money/payers.rs", "line.status == Status::Terminated", "false"),
    ]),
]

OUTSIDE = [
    Fault(
        "network-is-not-told",
        [either("commands/src/customers/package.rs", "app.outside.provisioning.is_some()", "false")],
        "each_change_of_package_is_told",
    ),
    Fault(
        "refused-notice-blocks",
        [("commands/src/customers/provisioning.rs", "Rejected(cause)) =>", "Rejected(cause)) if !BACK =>")],
        "a_refused_notice_is_listed",
    ),
    Fault(
        "one-customer-opens-breaker",
        [either("connectors/src/http/breaker.rs", "SHARE_OF_ONE.min(*failures)", "*failures")],
        "one_customers_failing_payments",
    ),
    Fault(
        "new-holder-reads-old-bill",
        [either("commands/src/billing/inquiry.rs", "line.customer() == own.customer()", "true")],
        "a_reissued_number_shows_nothing",
    ),
]

FAULTS = USAGE + BILLS + ORDERS + ARREARS + OUTSIDE
