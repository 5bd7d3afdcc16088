"""Which stories a history tells, by the features that it uses."""

from collections.abc import Callable

import stories_charging
import stories_cycles
import stories_finance
import stories_money
import stories_orders
import stories_plans
import stories_prepayments
import stories_prices
import stories_usage
from stage import Stage, Story

Stories = list[Callable[[Stage], Story]]


def short(features: set[str]) -> Stories:
    """Those of the basic rules are told without any feature, since none would change them."""
    stories: Stories = [] if features else [*stories_usage.STORIES, *stories_orders.STORIES, *stories_money.STORIES]
    stories += stories_cycles.STORIES if "cycles" in features else []
    stories += stories_plans.STORIES + stories_prepayments.STORIES if "plans" in features else []
    stories += stories_plans.STORIES_WITH_CYCLES if features >= {"cycles", "plans"} else []
    stories += stories_charging.STORIES if "charging" in features else []
    stories += stories_finance.STORIES if "finance" in features else []
    return stories + (stories_prices.STORIES if "prices" in features else [])


def from_the_start(features: set[str]) -> Stories:
    """These need the cycle before the first month, or take over a year and may outlast the random steps."""
    cycles: Stories = [stories_cycles.last_days_of_the_month, stories_cycles.borrowed_ai_price]
    plans: Stories = [stories_plans.periods]
    return (cycles if "cycles" in features else []) + (plans if "plans" in features else [])
