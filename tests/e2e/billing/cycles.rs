//! Customers' own cycles and currencies.

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::plans::{Company, periods};
use super::{charges, minutes};
use crate::harness::{Node, column, dec, eventually, usage};

async fn company(now: &str, fields: Value) -> Company {
    Company::on(Node::with([("TEST_CLOCK", now)]).await, fields).await
}

#[tokio::test]
async fn a_cycle_is_billed_an_hour_after_its_local_end_and_corrected_by_its_name() {
    let it = company("2028-01-10T12:00:00Z", json!({"timeZone": "America/New_York", "cycleDay": 31})).await;
    it.order(&it.plan(31, json!({"rates": [{"meter": "voice", "unitPrice": 1}]})).await, json!({})).await;
    // Daylight saving begins on 12 March.
    for (due, bills) in [("2028-01-31T06", 1), ("2028-02-29T06", 2), ("2028-03-31T05", 3)] {
        it.node.clock(&format!("{}0{}:59:59Z", &due[..11], due[11..].parse::<u32>().unwrap() - 1)).await;
        assert_eq!(it.bills().await.len(), bills - 1, "{due}");
        it.node.clock(&format!("{due}:00:00Z")).await;
        assert_eq!(it.bills().await.len(), bills, "{due}");
    }
    it.talk("2028-01-31T04:59:59Z", 2).await;
    it.talk("2028-01-31T05:00:00Z", 3).await;
    it.node.clock("2028-05-01T00:00:00Z").await;

    let bills = it.bills().await;
    assert_eq!(column(&json!(bills), "month"), ["2027-12", "2028-01", "2028-02", "2028-03"]);
    assert_eq!(it.charges().await, ["PLAN 21", "PLAN 31", "PLAN 31", "PLAN 31, ADJUSTMENT 2, ADJUSTMENT 3"]);
    assert_eq!(periods(&bills[3]), ["2028-03-31 2028-04-29", "2027-12-31 2028-01-30", "2028-01-31 2028-02-28"]);
    let used = it.node.get(format!("usage?subject=customer:{}", it.customer)).await.ok();
    assert_eq!(used["month"], "2028-04");
    assert_eq!(it.node.cli(&["audit", "verify"]).await.code, 0);
}

#[tokio::test]
async fn a_line_follows_its_customers_cycle_currency_and_payment_term() {
    let it = company("2027-03-15T00:00:00Z", json!({"currency": "BHD", "cycleDay": 15, "paymentTermDays": 7})).await;
    let (node, dinars) = (&it.node, json!({"currency": "BHD", "rates": [{"meter": "voice", "unitPrice": "0.0005"}]}));
    node.deduct(it.account, 10_000).await.ok();
    let in_dollars = node.package(10).await;
    node.post("users", node.line_request(it.customer, &in_dollars, "01012345678"))
        .await
        .refused(409, "CURRENCY_MISMATCH");
    let package = node.product("9.125", "PACKAGE", dinars.clone()).await;
    let line = node.line_with_phone(it.customer, &package, "01012345678").await;
    let path = format!("users/{line}");
    let add_on = node.product("0.001", "VALUE_ADDED", json!({"currency": "BHD"})).await;
    let ordered = node.post("subscriptions", json!({"userId": line, "productId": add_on})).await.ok();
    assert_eq!(ordered["expiryTime"], "2027-04-15T00:00:00Z");
    node.post(format!("billing/{path}/discounts"), json!({"name": "Small", "amount": "0.005"})).await.ok();
    node.put("billing/membership-fees/basic", json!({"monthlyFee": 31})).await.ok();
    let step = json!({"phone": "01012345678", "channelId": 1, "type": "BASIC"});
    assert_eq!(node.post("subscribe", step).await.header("x-error-code"), Some("CURRENCY_MISMATCH"));
    node.put(format!("{}/premises", it.path), json!({"area": 1, "share": 1})).await.refused(409, "CURRENCY_MISMATCH");

    node.clock("2027-04-10T00:00:00Z").await;
    node.record([minutes(line, "2027-04-09", 3)]).await;
    node.put(format!("products/{package}"), json!({"productName": "Dearer", "monthlyFee": 20})).await.ok();
    let inquiry = node.post("/bills/inquiry", json!({"lineNumber": "01012345678"})).await.ok();
    assert_eq!(
        [&inquiry["billInfo"]["billingMonth"], &inquiry["billInfo"]["totalAmount"]],
        [&json!("2027-03"), &json!(9123)]
    );

    node.clock("2027-04-23T00:00:00Z").await;
    let bill = node.bill_for(&path, "202703").await;
    assert_eq!(charges(&bill), "PACKAGE 9.125, DISCOUNT -0.005, ADD_ON 0.001, USAGE 0.002");
    assert_eq!([&bill["currency"], &bill["dueDate"], &bill["status"]], ["BHD", "2027-04-22", "OVERDUE"]);
    assert_eq!(node.previewed(&path).await, "PACKAGE 20, DISCOUNT -0.005");
}

#[tokio::test]
async fn a_run_adds_up_the_cycles_of_its_name_by_currency() {
    let it = company("2027-01-01T00:00:00Z", json!({"currency": "JPY", "timeZone": "Asia/Tokyo"})).await;
    let node = &it.node;
    it.order(&it.plan(1000, json!({"currency": "JPY"})).await, json!({})).await;
    let plan = it.plan(31, json!({})).await;
    for day in [1, 20] {
        let customer = node.post("customers", json!({"name": "Another", "cycleDay": day})).await.ok();
        node.post("subscriptions", json!({"customerId": customer["customerId"], "productId": plan})).await.ok();
    }
    let yen = json!({"currency": "JPY", "total": 1000});
    for (now, status, issued, dollars) in [
        ("01-31T16", "RUNNING", 1, json!(0)),
        ("02-01T01", "FINISHED", 2, json!(31.0)),
        ("02-20T01", "FINISHED", 3, json!(62.0)),
    ] {
        node.clock(&format!("2027-{now}:00:00Z")).await;
        let run = node.get("billing/runs/2027-01").await.ok();
        assert_eq!([&run["status"], &run["issued"], &run["total"]], [&json!(status), &json!(issued), &dollars]);
        assert_eq!(run["totals"], json!([yen, {"currency": "USD", "total": dollars}]));
    }
    let status = node.cli(&["bills", "status"]).await.stdout;
    assert!(status.contains("2027-01 finished: 3 of 3 rated, 3 billed for 1000 JPY and 62.00 USD"), "{status}");
}

#[tokio::test]
async fn own_cycles_are_billed_once_by_several_processes_after_one_is_killed() {
    let node = Node::with([("TEST_CLOCK", "2027-01-15T00:00:00Z")]).await;
    let plan = node.product(20, "PLAN", json!({})).await;
    let subscribe = async || {
        let customer = node.post("customers", json!({"name": "Example Trading", "cycleDay": 15})).await.ok();
        node.post("subscriptions", json!({"customerId": customer["customerId"], "productId": plan})).await.ok();
    };
    for _ in 0..10 {
        join_all((0..30).map(|_| subscribe())).await;
    }
    let db = node.db().await;
    let bills = async || {
        let sql = "select count(*), count(distinct stream) from events where type = 'bill.issued'";
        let row = db.query_one(sql, &[]).await.unwrap();
        (row.get::<_, i64>(0), row.get::<_, i64>(1))
    };
    let kill = async {
        eventually(|| async { bills().await.0 > 0 }).await;
        node.kill();
    };
    let _ = tokio::join!(node.post("admin/clock", json!({"now": "2027-02-15T01:00:00Z"})).try_send(), kill);

    let (first, second, ()) = tokio::join!(node.cli(&["bills", "run"]), node.cli(&["bills", "run"]), node.restart());
    assert_eq!((first.code, second.code), (0, 0), "{}{}", first.stderr, second.stderr);
    assert_eq!(bills().await, (300, 300));
    assert_eq!(node.get("billing/runs/2027-01").await.ok()["rated"], 300);
}

#[tokio::test]
async fn the_cycle_can_change_until_the_first_fee_and_an_anniversary_follows_the_trial() {
    let it = company("2027-03-05T12:00:00Z", json!({})).await;
    let set = |fields: Value| it.node.put(format!("{}/billing", it.path), fields);
    let held = it.order(&it.prepaid(30, json!({"trialDays": 40})).await, json!({"anniversary": true})).await;
    assert_eq!(set(json!({})).await.ok()["cycleDay"], 14);
    set(json!({"currency": "EUR"})).await.refused(409, "CURRENCY_FIXED");

    it.node.clock("2027-04-02T00:00:00Z").await;
    it.own(format!("{held}/end"), json!({})).await.ok();
    set(json!({"cycleDay": 1})).await.refused(409, "CYCLE_FIXED");
    it.node.delete(format!("{held}/pending")).await.ok();
    set(json!({"cycleDay": 1})).await.ok();
    it.node.clock("2027-05-01T01:00:00Z").await;
    assert_eq!(it.charges().await, ["PLAN 17", "PLAN 30"]);

    set(json!({"timeZone": "Asia/Seoul"})).await.refused(409, "CYCLE_FIXED");
    it.node.post(format!("{held}/end"), json!({"effectiveType": "IMMEDIATE"})).await.ok();
    it.node.clock("2027-07-22T00:00:00Z").await;
    it.order(&it.prepaid(31, json!({})).await, json!({"anniversary": true})).await;
    assert_eq!((&set(json!({})).await.ok()["cycleDay"], it.spent().await), (&json!(1), dec("27")));
}

#[tokio::test]
async fn usage_finds_a_customer_by_its_external_id() {
    let it = company("2027-03-05T12:00:00Z", json!({"externalId": "acme"})).await;
    let record = |subject| usage(subject, "voice", "2027-03-05T12:00:00Z", json!({"quantity": 3}));
    let batch = json!([record("external:acme"), record("external:ACME")]);
    let taken = it.node.post("usage-records", batch.clone()).await.ok();
    assert_eq!((&taken["accepted"], &taken["rejected"][0]["code"]), (&json!(1), &json!("CUSTOMER_NOT_FOUND")));
    let read = it.node.get("usage?subject=external:acme").customer(it.customer).await.ok();
    assert_eq!(
        (&read["subject"], &read["meters"][0]["quantity"]),
        (&json!(format!("customer:{}", it.customer)), &json!(3))
    );
    it.node.get("usage?subject=external:acme").customer(it.node.customer().await).await.refused(403, "FORBIDDEN");

    it.node.put(format!("{}/billing", it.path), json!({"externalId": "renamed"})).await.ok();
    assert_eq!(it.node.post("usage-records", batch).await.ok()["duplicates"], 1);
}
