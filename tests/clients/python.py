"""Generates a Python client from FOLDER/openapi.json, and bills a customer with it."""

import os
import subprocess
import sys
import sysconfig
from datetime import UTC, datetime


def generate(folder):
    # It formats what it writes with the ruff beside it.
    environment = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    command = ["openapi-python-client", "generate", "--path", "openapi.json", "--meta", "none", "--output-path", "ledgerline"]
    done = subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True, text=True)
    # It has no type for a PDF or a zip file.
    skipped = [line for line in (done.stdout + done.stderr).splitlines() if line.startswith(("WARNING", "ERROR"))]
    assert all("/pdf " in line or "/download " in line for line in skipped), done.stdout + done.stderr
    sys.path.insert(0, folder)


def bill_a_customer():
    from ledgerline import AuthenticatedClient, models
    from ledgerline.api.accounts import post_accounts_account_id_recharge as recharge
    from ledgerline.api.bills import get_billing_bills_bill_id as get_bill
    from ledgerline.api.bills import list_bills
    from ledgerline.api.catalog import post_products
    from ledgerline.api.customers import create_customer
    from ledgerline.api.operations import post_admin_clock
    from ledgerline.api.subscriptions import post_subscriptions
    from ledgerline.api.usage import post_usage_records

    client = AuthenticatedClient(os.environ["URL"], os.environ["TOKEN"], headers={"Prefer": "handling=strict"})
    rates = [models.Rate(meter="voice", included=5, unit_price=0.5)]
    plan = models.ProductInput("Team", product_id="TEAM", type_=models.ProductType.PLAN, fee=30, rates=rates)
    assert post_products.sync(client=client, body=plan).data.product_id == "TEAM"
    customer = create_customer.sync(client=client, body=models.NewCustomer("Example Trading", external_id="acct-1")).data
    order = models.NewSubscription("TEAM", customer_id=customer.customer_id)
    assert post_subscriptions.sync(client=client, body=order).code == 0

    refusal = recharge.sync(customer.account_id, client=client, body=models.RechargeInput(amount=-1))
    assert isinstance(refusal, models.CrmError) and refusal.errors[0].field == "amount"
    assert recharge.sync(customer.account_id, client=client, body=models.RechargeInput(amount=50)).code == 0
    call = models.UsageEvent("call-1", "switch", "1.0", "external:acct-1", "voice", models.UsageData(quantity=10))
    assert post_usage_records.sync(client=client, body=[call]).data.accepted == 1

    post_admin_clock.sync(client=client, body=models.Clock(datetime(2027, 2, 2, tzinfo=UTC)))
    [listed] = list_bills.sync(client=client, customer_id=customer.customer_id).data.items
    bill = get_bill.sync(listed.bill_id, client=client).data
    print(bill.number, bill.total, bill.status)


generate(os.environ["FOLDER"])
bill_a_customer()
