#!/usr/bin/env python3
"""Drives one seeded random history against an empty sandbox, and compares the server with the reference model.

The model is written from the manual alone. The server must run with its rate limits off. Amounts in a report are in
minor units, except in the requests that it quotes.

The rules are in bills, rating, orders, plan_orders, settings, charges, own_token and what they import, and work on the
facts alone. The act_ modules take steps, and observe, issuing, clock, runs, laws and charging_laws check what follows.
The steps are chosen by history, cast, the random_ modules and the stories.
"""

import argparse
import sys
from fractions import Fraction

from client import Client
from driver import Driver
from history import History
from situations import FEATURES, required
from verdict import Disagreement


def features(text: str) -> set[str]:
    named = set(text.split(","))
    if not named.issubset(FEATURES):
        raise ValueError(text)
    return named


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--url", required=True, help="such as http://127.0.0.1:8080")
    parser.add_argument("--secret", required=True, help="the server's LEDGERLINE_JWT_SECRET")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--months", type=int, default=7, help="with steps in them; the stories need at least 5")
    parser.add_argument("--customers", type=int, default=5, help="who take random steps; the stories bring their own")
    parser.add_argument(
        "--features", type=features, default=set(), help=f"any of {','.join(FEATURES)}; none by default"
    )
    parser.add_argument("--vat-rate", type=Fraction, default=Fraction(1, 10), help="the server's, 0.1 by default")
    parser.add_argument("--require-coverage", action="store_true", help="fail if a situation was never reached")
    return parser.parse_args()


def report(driver: Driver, seed: int, disagreement: Disagreement) -> str:
    subject, world = disagreement.subject, driver.world
    about = subject.name if subject else "everyone"
    lines = [disagreement.rule, f"seed {seed}, step {world.step}, in {world.currency.code} and {world.calendar.zone}"]
    lines += [f"expected: {disagreement.expected}", f"actual:   {disagreement.actual}", f"history of {about}:"]
    return "\n".join(lines + driver.history_of(subject))


def summary(driver: Driver, seed: int) -> str:
    counts = ", ".join(f"{count} {what}" for what, count in sorted(driver.counts.items()))
    reached = "; ".join(f"{situation} {driver.situations[situation]}" for situation in required(driver.features))
    return f"seed {seed} agrees: {driver.client.requests} requests, {counts}. Reached: {reached}"


def main() -> int:
    options = arguments()
    driver = Driver(Client(options.url, options.secret), options.seed, options.vat_rate, options.features)
    try:
        History(driver, options.months, options.customers).play()
    except Disagreement as disagreement:
        print(report(driver, options.seed, disagreement))
        return 1
    missed = [situation for situation in required(driver.features) if not driver.situations[situation]]
    if options.require_coverage and missed:
        print(f"Coverage: seed {options.seed} never reached: {'; '.join(missed)}")
        return 1
    print(summary(driver, options.seed))
    return 0


if __name__ == "__main__":
    sys.exit(main())
