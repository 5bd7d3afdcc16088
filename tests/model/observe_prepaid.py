"""Reads what the tabs and the credits of a customer have paid, without which its money does not add up."""

from bills import can_owe
from driver import Driver
from facts import Customer, Subject
from periods import month_text
from running_tabs import unbilled_months
from verdict import LAW_1, agree, require


def with_tabs(customer: Customer) -> list[Subject]:
    return [it for it in customer.subjects if can_owe(it, customer.next_run) or any(it.prepaid.values())]


def tabs(driver: Driver, customer: Customer) -> None:
    for subject in with_tabs(customer):
        before, subject.prepaid = subject.prepaid, {}
        for month in unbilled_months(driver.world, subject):
            shown = driver.read(f"billing/{subject.path}/preview?month={month_text(month)}", subject)
            subject.prepaid[month] = subject.currency.read(shown["paid"])
        if subject.prepaid != before:
            paid = ", ".join(f"{amount} for {month_text(month)}" for month, amount in subject.prepaid.items())
            driver.remember(subject, f"{subject.name} has paid {paid}")


def credits(driver: Driver, customer: Customer) -> None:
    now, read = driver.world.now, customer.currency.read
    listed = driver.read_all(f"customers/{customer.id}/credits", customer) if customer.credits else []
    for credit, shown in zip(customer.credits, sorted(listed, key=lambda it: it["creditId"])):
        used = read(shown["used"])
        if used != credit.used:
            driver.remember(customer, f"credit {credit.id} has paid {used}")
        driver.note("money back to a credit", used < credit.used and not credit.withdrawn and now < credit.expires)
        rule = f"{LAW_1}: a credit pays no more than its amount"
        require(rule, customer, 0 <= used <= credit.amount, f"0 to {credit.amount}", used)
        credit.used = used
        if not any(it.open_sessions for it in customer.subjects):
            agree(f"What remains of credit {credit.id}", customer, credit.left(now), read(shown["remaining"]))
            possible = {"ACTIVE": credit.left(now), "USED": used == credit.amount}
            possible |= {"EXPIRED": credit.expires <= now, "WITHDRAWN": credit.withdrawn}
            require(f"The status of credit {credit.id}", customer, possible[shown["status"]], possible, shown["status"])
            driver.note(f"credit that is {shown['status']}")
