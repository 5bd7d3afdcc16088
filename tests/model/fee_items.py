"""What a customer pays for its premises (docs/fee-items.md)."""

from facts import Customer, FeeItem
from metering import on_meter, quantity
from money import Amount, split
from periods import Month
from sheet import Sheet
from statements import Key
from world import World

METHODS = ("FIXED_AMOUNT", "PER_AREA", "PER_USAGE", "COMMON_TOTAL_PER_AREA", "COMMON_TOTAL_PER_SHARE")


def common_parts(world: World, item: FeeItem, month: Month) -> dict[int, Amount]:
    everyone = {customer.id: premises for customer in world.customers if (premises := customer.premises.at(month))}
    by_area = item.method == "COMMON_TOTAL_PER_AREA"
    return split(item.totals.get(month, 0), {id: it.area if by_area else it.share for id, it in everyone.items()})


def charge_fee_items(sheet: Sheet, customer: Customer) -> None:
    premises = customer.premises.at(sheet.month)
    for item in sheet.world.fee_items:
        terms = item.versions.at(sheet.month)
        if not premises or not terms:
            continue
        if item.method == "FIXED_AMOUNT":
            cost = terms.price
        elif item.method == "PER_AREA":
            cost = terms.price * premises.area
        elif item.meter:
            cost = terms.price * quantity(on_meter(sheet.records, item.meter))
        else:
            cost = common_parts(sheet.world, item, sheet.month)[customer.id]
        sheet.charge(Key("FEE_ITEM", meter=item.meter), cost, terms.taxed)
