//! Nothing is on credit: the fees of REAL_TIME products, and what their customers may do.

use serde_json::json;

use super::{debtor, voice};
use crate::billing::minutes;
use crate::harness::{dec, merged, money};

#[tokio::test]
async fn a_customer_orders_a_plan_only_with_the_money_and_stays_prepaid() {
    let it = debtor().await;
    let (plan, alike) = (it.real_time(30, json!({})).await, it.real_time(30, json!({})).await);
    it.node.recharge(it.account, 29).await.ok();
    it.ordering(&plan, json!({})).customer(it.customer).await.refused(409, "INSUFFICIENT_BALANCE");
    assert_eq!((it.holds().await, it.bills().await.len()), ("29".into(), 0));

    let held = it.order(&plan, json!({})).await;
    it.charge(1).await.refused(409, "NOT_ENTITLED");
    // The unused days of the unpaid plan would pay for the other.
    it.own(format!("{held}/change"), json!({"productId": alike})).await.refused(409, "INSUFFICIENT_BALANCE");
    it.node.recharge(it.account, 1).await.ok();
    it.charge(1).await.ok();

    let on_credit = it.plan(100, json!({})).await;
    it.own(format!("{held}/change"), json!({"productId": on_credit})).await.refused(403, "FORBIDDEN");
    it.own(format!("{held}/end"), json!({})).await.ok();
    it.node.clock("2027-09-01T00:00:00Z").await;
    it.ordering(&on_credit, json!({})).customer(it.customer).await.refused(403, "FORBIDDEN");
    it.ordering(&on_credit, json!({})).await.ok();
}

#[tokio::test]
async fn a_new_period_needs_its_fee_from_its_first_instant() {
    let it = debtor().await;
    it.node.recharge(it.account, 59).await.ok();
    it.order(&it.real_time(30, json!({"rates": voice("1", json!({"included": 100}))})).await, json!({})).await;
    it.node.clock("2027-05-01T00:30:00Z").await;
    it.charge(100).await.refused(409, "NOT_ENTITLED");
    it.node.recharge(it.account, 1).await.ok();
    it.charge(100).await.ok();
    it.node.clock("2027-06-01T01:00:00Z").await;
    assert_eq!(it.entitlements().await["active"], false);
    it.check().await;
}

#[tokio::test]
async fn a_package_and_its_add_ons_are_taken_in_advance_and_billed_as_paid() {
    let it = debtor().await;
    let terms = json!({"charging": "REAL_TIME", "taxCode": "LOW", "rates": voice("1", json!({}))});
    let (package, pack) = (
        it.node.product(30, "PACKAGE", terms).await,
        it.node.product(5, "VALUE_ADDED", json!({"includedVoiceMin": 50})).await,
    );
    it.node.clock("2027-04-21T00:00:00Z").await;
    it.node.recharge(it.account, 26).await.ok();
    let line = it.node.line(it.customer, &package).await;
    let (path, order) = (format!("users/{line}"), json!({"userId": line, "productId": pack}));
    assert_eq!(it.holds().await, "15");
    it.node.record([minutes(line, "2027-04-21", 10)]).await;
    assert_eq!(it.holds().await, "4");

    // The first pack covers what was used, and so pays for itself.
    for left in ["10", "5", "0"] {
        it.own("subscriptions".into(), order.clone()).await.ok();
        assert_eq!(it.holds().await, left);
    }
    it.own("subscriptions".into(), order).await.refused(409, "INSUFFICIENT_BALANCE");

    it.node.recharge(it.account, 20).await.ok();
    it.node.clock("2027-05-01T01:00:00Z").await;
    assert_eq!(it.node.all_charges(&path).await, ["PACKAGE 10, ADD_ON 5, ADD_ON 5, ADD_ON 5, VAT 1"]);
    let call = || it.node.post("usage-charges", merged(it.call(0), json!({"subject": format!("user:{line}")})));
    call().await.refused(409, "NOT_ENTITLED");
    it.node.post(format!("billing/{path}/discounts"), json!({"name": "Half", "percent": 50})).await.ok();
    assert_eq!(it.holds().await, "3.5");
    call().await.ok();

    it.own(format!("{path}/terminate"), json!({})).await.ok();
    assert_eq!(it.holds().await, "20");
    it.check().await;
}

#[tokio::test]
async fn a_customer_changes_its_package_only_upwards_and_with_the_money() {
    let it = debtor().await;
    // A level that carries over must be looked up outside the lock, which spares nobody the check.
    let terms = json!({"charging": "REAL_TIME", "rates": [{"meter": "users", "unitPrice": 1, "carryOver": true}]});
    let package = async |fee| it.node.product(fee, "PACKAGE", terms.clone()).await;
    let (small, large, on_credit) = (package(30).await, package(90).await, it.node.package(200).await);
    let line =
        it.node.post("users", it.node.line_request(it.customer, &small, "01012345678")).await.ok()["userId"].take();
    it.own(format!("users/{line}/activate"), json!({})).await.refused(409, "INSUFFICIENT_BALANCE");
    it.node.recharge(it.account, 69).await.ok();
    it.own(format!("users/{line}/activate"), json!({})).await.ok();

    it.node.clock("2027-04-11T00:00:00Z").await;
    let change = async |to: &str, when| {
        it.own(format!("users/{line}/change-package"), json!({"newPackageId": to, "effectiveType": when})).await
    };
    assert_eq!(change(&large, "IMMEDIATE").await.status, 409);
    it.node.recharge(it.account, 1).await.ok();
    let preview = json!({"newPackageId": large, "effectiveType": "IMMEDIATE"});
    assert_eq!(
        money(&it.own(format!("users/{line}/change-package/preview"), preview).await.ok()["upgradeFee"]),
        dec("40")
    );
    change(&large, "IMMEDIATE").await.ok();
    assert_eq!(it.holds().await, "0");
    change(&small, "IMMEDIATE").await.refused(409, "PERIOD_END_ONLY");
    change(&on_credit, "NEXT_MONTH").await.refused(403, "FORBIDDEN");
    change(&small, "NEXT_MONTH").await.ok();
    it.check().await;
}
