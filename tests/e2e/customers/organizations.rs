//! Customers without an ID number.

use serde_json::json;

use super::fault;
use crate::harness::*;

#[tokio::test]
async fn a_customer_is_made_with_its_account_and_without_an_identity_check() {
    let identity = Outside::start(Answer::json(200, json!({"approved": false}))).await;
    let node = Node::with([("IDENTITY_URL", identity.url())]).await;
    let request = json!({
        "name": "Example Trading", "email": "billing@example.com", "address": "1 Sample Road", "taxId": "DE999999999",
        "externalId": "acme", "currency": "jpy", "timeZone": "Asia/Seoul", "cycleDay": 31, "paymentTermDays": 30,
        "metadata": {"tier": "gold"},
    });
    let made = node.post("customers", request.clone()).key("once").await;
    assert_eq!(made.status, 201);
    let made = made.ok();
    assert_eq!(node.post("customers", request).key("once").await.ok(), made);
    assert_eq!(node.get(format!("customers/{}", made["customerId"])).await.ok(), made);
    assert_eq!(node.get("customers").await.ok()["items"], json!([made]));
    assert_eq!(
        json!(
            ["customerType", "externalId", "currency", "timeZone", "cycleDay", "paymentTermDays", "metadata"]
                .map(|it| &made[it])
        ),
        json!(["ORGANIZATION", "acme", "JPY", "Asia/Seoul", 31, 30, {"tier": "gold"}])
    );
    let profile = &made["profile"];
    assert_eq!(
        [&profile["name"], &profile["taxId"], &profile["address"]["detailAddress"]],
        ["Example Trading", "DE999999999", "1 Sample Road"]
    );
    let account = node.get(format!("accounts/{}", made["accountId"])).await.ok();
    assert_eq!([&account["accountType"], &account["currency"]], ["PREPAID", "JPY"]);
    assert!(identity.calls().is_empty());

    let plain = node.post("customers", json!({"name": "Example Trading"})).await.ok();
    assert_eq!(json!([plain["currency"], plain["timeZone"], plain["cycleDay"]]), json!(["USD", "UTC", 1]));
}

#[tokio::test]
async fn bad_input_names_its_field_and_makes_nothing() {
    let node = Node::start().await;
    let crowded = serde_json::Map::from_iter((0..21).map(|n| (n.to_string(), json!("x"))));
    for (fields, expected) in [
        (json!({"name": null}), "name is required"),
        (json!({"email": "nowhere"}), "email must be an address"),
        (json!({"address": {"city": 1}}), "address.city invalid type"),
        (json!({"customerType": "ROBOT"}), "customerType must be one of"),
        (json!({"idNumber": "X1"}), "idNumber is taken only by"),
        (json!({"externalId": ""}), "externalId must have 1 to 100"),
        (json!({"externalId": "acme "}), "externalId must not start or end"),
        (json!({"externalId": "a\u{0}"}), "externalId must not contain"),
        (json!({"currency": "ABC"}), "currency must be an ISO 4217"),
        (json!({"timeZone": "Mars/Olympus"}), "timeZone must be an IANA"),
        (json!({"cycleDay": 32}), "cycleDay must be from 1 to 31"),
        (json!({"paymentTermDays": 366}), "paymentTermDays must be from 0 to 365"),
        (json!({"taxCode": "VAT"}), "taxCode there is no such tax rate"),
        (json!({"metadata": crowded}), "metadata must have at most 20"),
        (json!({"metadata": {"seats": 5}}), "metadata.seats invalid type"),
    ] {
        let found = fault(&node.post("customers", merged(json!({"name": "Example"}), fields)).await);
        assert!(found.starts_with(expected), "{found}");
    }
    assert!(node.events("customer.registered").await.is_empty());
}

#[tokio::test]
async fn only_an_organization_is_unmasked_and_has_more_than_five_lines() {
    let node = Node::start().await;
    let (id, _) = node.organization(json!({"customerType": "INDIVIDUAL", "name": "홍길동", "taxId": "12345678"})).await;
    let shown = async |query: &str| {
        let profile = &node.get(format!("customers/{id}{query}")).await.ok()["profile"];
        [profile["name"].clone(), profile["taxId"].clone()]
    };
    assert_eq!(shown("").await, ["홍**", "12****78"]);
    assert_eq!(shown("?reveal=true").await, ["홍길동", "12345678"]);

    let package = node.package(1).await;
    for _ in 0..5 {
        node.line(id, &package).await;
    }
    node.post("users", node.line_request(id, &package, "01012345678")).await.refused(409, "TOO_MANY_LINES");
    let retype = |id, kind| node.put(format!("customers/{id}"), json!({"customerType": kind}));
    retype(id, "ORGANIZATION").await.ok();
    node.line(id, &package).await;
    assert_eq!(shown("").await, ["홍길동", "12345678"]);
    retype(id, "INDIVIDUAL").await.refused(409, "TOO_MANY_LINES");
    assert!(fault(&retype(node.customer().await, "ORGANIZATION").await).contains("with an ID number"));
}

#[tokio::test]
async fn a_change_keeps_what_it_leaves_out_and_a_customer_changes_only_its_contact_details() {
    let node = Node::start().await;
    let (id, _) = node.organization(json!({"email": "a@example.com", "taxId": "T1", "metadata": {"a": "1"}})).await;
    let path = format!("customers/{id}");
    node.put(&path, json!({"name": "Renamed", "email": null, "metadata": {"b": "2"}, "cycleDay": 5})).await.ok();
    node.put(&path, json!({"address": {"country": "KR"}})).customer(id).await.ok();
    node.put(format!("{path}/profile"), json!({"contactPhone": "01055550100"})).customer(id).await.ok();
    for field in ["name", "taxId", "externalId"] {
        node.put(&path, json!({field: "mine"})).customer(id).await.refused(403, "FORBIDDEN");
    }
    node.put(&path, json!({"metadata": null})).customer(id).await.refused(403, "FORBIDDEN");
    fault(&node.put(&path, json!({"name": "Lost", "taxCode": "VAT"})).await);

    let read = node.get(&path).await.ok();
    let profile = &read["profile"];
    assert_eq!(
        json!([
            profile["name"],
            profile["email"],
            profile["taxId"],
            profile["address"]["country"],
            profile["contactPhone"]
        ]),
        json!(["Renamed", null, "T1", "KR", "010****0100"])
    );
    assert_eq!(json!([read["metadata"], read["cycleDay"]]), json!([{"b": "2"}, 5]));
}

#[tokio::test]
async fn erasure_takes_all_but_the_external_id() {
    let node = Node::start().await;
    let request =
        json!({"name": "Unmistakable", "taxId": "TAX-7654321", "metadata": {"note": "a-trace"}, "externalId": "acme"});
    let id = node.post("customers", request).key("a").await.ok()["customerId"].clone();
    node.projected().await;
    let traces = ["nmistakable", "TAX-7654321", "a-trace"];
    for trace in traces {
        assert_eq!(node.tables_with(trace).await, ["public.personal_data"], "{trace}");
    }

    node.delete(format!("customers/{id}/personal-data")).await.ok();
    node.put(format!("customers/{id}"), json!({"name": "Back"})).await.refused(409, "CUSTOMER_ERASED");
    let found = &node.get("customers?q=acme").await.ok()["items"][0];
    assert_eq!((&found["customerId"], found.get("profile"), found.get("metadata")), (&id, None, None));
    node.put(format!("customers/{id}/billing"), json!({"externalId": null})).await.ok();
    for trace in traces {
        assert_eq!(node.tables_with(trace).await, [""; 0], "{trace}");
    }
}
