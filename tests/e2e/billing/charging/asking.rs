//! Entitlements, and the alert for a low balance.

use serde_json::json;

use super::{debtor, prepaid, voice};
use crate::harness::TAKE_THE_LOGS_LOCK;
use crate::harness::{column, merged, money};

#[tokio::test]
async fn entitlements_show_each_rate_with_what_is_used_and_reserved() {
    let it = debtor().await;
    assert_eq!((&it.entitlements().await["active"], &it.entitlements().await["meters"]), (&json!(false), &json!([])));
    let rates = json!([
        {"meter": "voice", "unitPrice": 1, "included": 30, "limit": 50},
        {"meter": "voice", "unitPrice": 2, "where": {"zone": "far"}},
    ]);
    it.node.clock("2027-04-11T00:00:00Z").await;
    it.node.recharge(it.account, 10).await.ok();
    it.order(&it.real_time(0, json!({"rates": rates, "features": ["sso"], "limits": {"users": 5}})).await, json!({}))
        .await;
    it.node.record([it.call(4), merged(it.call(3), json!({"type": "users"}))]).await;
    it.open(6).await.ok();

    let shown = it.node.get(format!("entitlements?subject={}", it.subject())).customer(it.customer).await.ok();
    assert_eq!(
        (&shown["active"], &shown["features"], money(&shown["available"])),
        (&json!(true), &json!(["sso"]), 10.into())
    );
    let expected = json!([
        {"meter": "users", "used": 3, "reserved": 0, "included": 5, "remaining": 2, "limit": null},
        {"meter": "voice", "used": 4, "reserved": 6, "included": 20, "remaining": 10, "limit": 50},
        {"meter": "voice", "rate": 1, "used": 0, "reserved": 0, "included": 0, "remaining": 0, "limit": null},
    ]);
    assert_eq!(shown["meters"], expected);

    let stranger = it.node.customer().await;
    for subject in [it.subject().as_str(), "external:nobody", "phone:01099999999"] {
        it.node.get(format!("entitlements?subject={subject}")).customer(stranger).await.refused(403, "FORBIDDEN");
    }
}

#[tokio::test]
async fn entitlements_and_previews_are_fresh_and_need_no_lock() {
    let (it, held) = prepaid("10", voice("1", json!({}))).await;
    let other = it.node.beside([]).await;
    it.entitlements().await;
    other.post("usage-charges", it.call(3)).await.ok();

    let holder = it.node.db().await;
    holder.batch_execute(TAKE_THE_LOGS_LOCK).await.unwrap();
    assert_eq!(money(&it.entitlements().await["available"]), 7.into());
    assert_eq!(it.node.previewed(&it.path).await, "USAGE 3");
    it.node.post(format!("{held}/change/preview"), json!({"quantity": 2})).await.ok();
    let still_held = holder.query("select from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()", &[]);
    assert_eq!(still_held.await.unwrap().len(), 1);
}

#[tokio::test]
async fn an_account_runs_low_once_each_time_that_it_falls_under_its_alert() {
    let (it, _) = prepaid("10", voice("1", json!({}))).await;
    let alert = format!("accounts/{}/alert", it.account);
    it.node.put(&alert, json!({"below": 5})).customer(it.customer).await.ok();
    it.charge(5).await.ok();
    let call = it.open(3).await.ok();
    it.end(&call, 2).await;
    it.node.deduct(it.account, 1).await.ok();
    it.node.recharge(it.account, 3).await.ok();
    it.node.deduct(it.account, 4).await.ok();

    assert_eq!(money(&it.node.get(&alert).await.ok()["below"]), 5.into());
    it.node.put(&alert, json!({})).await.refused(400, "VALIDATION_ERROR");
    it.node.put(&alert, json!({"below": null})).await.ok();
    it.node.recharge(it.account, 10).await.ok();
    it.charge(10).await.ok();
    let warnings = column(&json!(it.node.events("account.ran_low").await), "data");
    assert_eq!(warnings, ["2.00", "1.00"].map(|available| json!({"available": available, "below": "5.00"})));
    it.check().await;
}
