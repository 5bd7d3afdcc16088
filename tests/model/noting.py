"""Notes the situations that show in a whole bill, or in a plan before and after a step."""

from bills import Draft
from driver import Driver
from facts import Customer, Line, Subject
from periods import DAY, HOUR
from plans import Plan
from statements import Bill


def kind_of(bill: Bill) -> str:
    if any(amount < 0 for amount, _ in bill.spans):
        return "a bill with unused days"
    if bill.tab.is_immediate:
        return "an IMMEDIATE bill"
    return "a cycle bill with a prepayment" if bill.spans else "a cycle bill"


def note_situations(driver: Driver, subject: Subject, draft: Draft) -> None:
    driver.situations.update(draft.own.situations.union(*(sheet.situations for sheet in draft.corrected)))
    driver.counts["adjustments"] += len(draft.corrected)
    for sheet in draft.corrected:
        is_running = sheet.month == draft.bill.month
        driver.note(f"IMMEDIATE bill corrected on {'its' if is_running else 'a later'} cycle's", sheet.tab.is_immediate)
        driver.note("prepayment on a cycle bill corrected", sheet.spans and not sheet.tab.is_immediate)
        driver.note("correction under rates with conditions", any(key.rate is not None for key in sheet.lines))
    if not draft.is_empty and not driver.world.is_in_monthly_run(subject):
        note_cycle(driver, subject, draft)


def note_cycle(driver: Driver, subject: Subject, draft: Draft) -> None:
    calendar, days = subject.calendar, draft.own.days
    hours = (draft.own.end - draft.own.start - len(days) * DAY) / HOUR
    driver.note(f"own cycle of a {'line' if isinstance(subject, Line) else 'customer'}")
    driver.note(f"cycle day {calendar.cycle_day}")
    driver.note("cycle from a shorter month's last day", days[0].day < calendar.cycle_day)
    driver.note("cycle from 29 February", (days[0].month, days[0].day) == (2, 29))
    driver.note(f"cycle in which the clocks go {'back' if hours > 0 else 'forward'}", hours)
    driver.note("cycle named before the first month", draft.bill.month < driver.world.first_month)
    driver.note("payment term", subject.owner.settings.payment_term_days is not None)


def note_change(driver: Driver, customer: Customer, before: Plan, after: Plan) -> None:
    now, (at, new) = driver.world.now, after.choices[-1]
    held = before.holding(customer.calendar, now)
    old, when = held.choice, "at the period's end" if at.is_scheduled else "at once"
    what = "seats" if new.product is old.product else "product"
    timings = ["advance" if it.product.in_advance else "arrears" for it in (old, new)]
    driver.note(f"change from {timings[0]} to {timings[1]} {when}")
    driver.note(f"change of interval {when}", "arrears" not in timings and old.product.interval != new.product.interval)
    driver.note(f"change of {what} {when} in a trial", now < held.trial_end)
    driver.note("own fee dropped by a change of product", old.own_fee is not None and new.own_fee is None)
    driver.note(f"scheduled change {'replaced' if at.is_scheduled else 'dropped'}", before.choices[-1][0].time > now)
    driver.note("scheduled ending moved", after.is_ending(now) and after.end != before.end)


def note_ending(driver: Driver, customer: Customer, plan: Plan) -> None:
    if plan.is_called_off:
        driver.note("plan ended before it starts")
        return
    held = plan.holding(customer.calendar, driver.world.now)
    state = "a trial" if driver.world.now < held.trial_end else "advance" if held.product.in_advance else "arrears"
    when = "at the period's end" if plan.end.is_scheduled else "at once"
    driver.note(f"ending in {state} {when}")
