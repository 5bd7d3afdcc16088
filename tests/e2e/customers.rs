//! Customers: uniqueness, the identity check, masking and erasure.

mod currencies;
mod external_ids;
mod organizations;
mod search;
mod secrets;

use futures_util::future::join_all;
use serde_json::{Value, json};

use crate::harness::*;

impl Node {
    /// A customer from `POST /customers`, and its account.
    async fn organization(&self, fields: Value) -> (i64, i64) {
        let made = self.post("customers", merged(json!({"name": "Example Trading"}), fields)).await.ok();
        (made["customerId"].as_i64().unwrap(), made["accountId"].as_i64().unwrap())
    }

    async fn tables_with(&self, text: &str) -> Vec<String> {
        let db = self.db().await;
        let all = "select schemaname || '.' || tablename from pg_tables where schemaname !~ '^(pg_|information_)'";
        let mut found: Vec<String> = Vec::new();
        for table in db.query(all, &[]).await.unwrap() {
            let sql = format!("select from {} t where strpos(t::text, $1) > 0", table.get::<_, &str>(0));
            found.extend(db.query(&sql, &[&text]).await.unwrap().first().map(|_| table.get::<_, String>(0)));
        }
        found
    }
}

/// The field that a 400 names, and what it says of it.
#[track_caller]
fn fault(reply: &Reply) -> String {
    let error = &reply.refused(400, "VALIDATION_ERROR").body["errors"][0];
    format!("{} {}", error["field"].as_str().unwrap(), error["message"].as_str().unwrap())
}

fn person() -> Value {
    json!({
        "name": "张三", "idType": "id_card", "idNumber": "11010119900101123X", "birthDate": "1971-03-19",
        "contactPhone": "13800138000", "email": "unmistakable@example.com", "address": {"street": "Unmistakable Road"},
    })
}

#[tokio::test]
async fn of_many_customers_with_one_id_number_one_is_created() {
    let node = Node::start().await;
    let other = node.beside([]).await;
    let spellings = ["11010119900101123X", " 110101-19900101-123x ", "１１０１０１19900101123Ｘ"];
    let requests = (0..12).map(|n| {
        [&node, &other][n % 2].post("customers/individual", merged(person(), json!({"idNumber": spellings[n % 3]})))
    });
    let (created, refused): (Vec<_>, Vec<_>) =
        join_all(requests.map(IntoFuture::into_future)).await.into_iter().partition(|reply| reply.status == 201);
    assert_eq!((created.len(), node.get("customers").await.ok()["total"].clone()), (1, json!(1)));
    refused.iter().for_each(|reply| reply.coded(409, 10001));
}

#[tokio::test]
async fn the_identity_service_is_asked_only_about_a_customer_whom_the_rules_allow() {
    let identity = Outside::start(Answer::json(200, json!({"approved": false}))).await;
    let node = Node::with([("IDENTITY_URL", identity.url()), ("IDENTITY_TOKEN", "open-sesame")]).await;
    let create = || node.post("customers/individual", person());
    create().await.coded(409, 10002);
    identity.answer(Answer::raw(200, "<html>"));
    create().await.coded(502, 10002);

    identity.answer(Answer::json(200, json!({"approved": true})));
    let first = create().key("once").await.ok();
    assert_eq!(create().key("once").await.ok(), first);
    create().await.coded(409, 10001);
    let calls = identity.calls();
    assert_eq!((calls.len(), &calls[2].body["idNumber"]), (3, &json!("11010119900101123X")));
    assert_eq!(calls[2].headers["authorization"], "Bearer open-sesame");
}

#[tokio::test]
async fn personal_data_is_masked_and_each_reveal_is_an_event() {
    let node = Node::start().await;
    let id = node.customer_with(person()).await;
    let line = node.line_with_phone(id, &node.package(1).await, "010-1234-5678").await;
    let shown = |profile: &Value| ["name", "idNumber", "contactPhone"].map(|field| profile[field].clone());

    assert_eq!(
        shown(&node.get(format!("customers/{id}")).customer(id).await.ok()["profile"]),
        ["张*", "110101********123X", "138****8000"]
    );
    assert_eq!(shown(&node.get("customers").await.ok()["items"][0]["profile"])[0], "张*");
    assert_eq!(node.get(format!("users/{line}")).await.ok()["phoneNumber"], "010****5678");
    node.get(format!("customers/{id}?reveal=true")).customer(id).await.refused(403, "FORBIDDEN");
    assert!(node.events("customer.revealed").await.is_empty());

    let revealed = node.get(format!("customers/{id}?reveal=true")).role("EMPLOYEE").await.ok();
    assert_eq!(shown(&revealed["profile"]), ["张三", "11010119900101123X", "13800138000"]);
    assert_eq!(
        node.get(format!("customers/{id}/users?reveal=true")).await.ok()["items"][0]["phoneNumber"],
        "01012345678"
    );
    let reveals = node.events("customer.revealed").await;
    assert_eq!(
        Vec::from_iter(reveals.iter().map(|event| [&event["actor"], &event["data"]["what"]])),
        [["employee", "profile"], ["admin", "phone_number"]]
    );
}

#[tokio::test]
async fn an_update_changes_only_what_it_names() {
    let node = Node::start().await;
    let id = node.customer_with(person()).await;
    node.clock("2027-01-11T00:00:00Z").await;
    let update = |body| node.put(format!("customers/{id}/profile"), body).customer(id);
    assert_eq!(
        update(json!({"data": {"email": "new@example.com", "contactPhone": ""}})).await.ok()["updatedTime"],
        "2027-01-11T00:00:00Z"
    );
    assert_eq!(update(json!({"email": "nowhere"})).await.body["errors"][0]["field"], "email");
    update(json!({"name": "Someone Else"})).await.refused(403, "FORBIDDEN");
    let profile = &node.get(format!("customers/{id}")).await.ok()["profile"];
    assert_eq!(
        json!([profile["email"], profile["contactPhone"], profile["address"]["street"]]),
        json!(["new@example.com", null, "Unmistakable Road"])
    );
    node.get("customers/999999").await.coded(404, 10404);
    node.put("customers/999999/profile", json!({})).await.coded(404, 10404);
}

#[tokio::test]
async fn erasure_leaves_no_trace_of_the_person_in_any_table_and_keeps_the_money() {
    let node = Node::start().await;
    let id = node.post("customers/individual", person()).key("create").await.ok()["customerId"].as_i64().unwrap();
    node.put(format!("customers/{id}/profile"), json!({"contactPhone": "13900139000"})).key("update").await.ok();
    let account = node.account(id, 0).await;
    node.recharge(account, 25).key("top-up").await.ok();
    let db = node.db().await;
    let traces = ["张三", "11010119900101123X", "1971-03-19", "13900139000", "nmistakable"];
    for trace in traces {
        assert_eq!(node.tables_with(trace).await, ["public.personal_data"], "{trace}");
    }

    node.delete(format!("customers/{id}/personal-data")).await.ok();
    for trace in traces {
        assert_eq!(node.tables_with(trace).await, [""; 0], "{trace}");
    }
    let erased = node.get(format!("customers/{id}?reveal=true")).await.ok();
    assert_eq!((&erased["status"], erased.get("profile")), (&json!("ERASED"), None));
    node.put(format!("customers/{id}/profile"), json!({"email": "back@example.com"}))
        .await
        .refused(409, "CUSTOMER_ERASED");
    // Only the fingerprints of personal data go: a retried recharge must still count once.
    assert_eq!(db.query("select from idempotency", &[]).await.unwrap().len(), 1);
    node.recharge(account, 25).key("top-up").await.ok();
    assert_eq!(node.balance(account).await, dec("25"));
    assert_ne!(node.customer_with(person()).await, id);
}

#[tokio::test]
async fn staff_page_through_customers_newest_first() {
    let node = Node::start().await;
    let mut ids = join_all((0..5).map(|_| node.customer())).await;
    ids.sort();
    let page = node.get("customers?page=2&pageSize=2").await.ok();
    assert_eq!(
        json!([column(&page["items"], "customerId"), page["total"], page["totalPages"]]),
        json!([[ids[2], ids[1]], 5, 3])
    );
    assert_eq!(node.get("customers?page=4&pageSize=2").await.ok()["items"], json!([]));
}
