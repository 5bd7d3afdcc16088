//! Fee items: their contract, and what they put on a household's bill.

use serde_json::{Value, json};

use crate::billing::charges;
use crate::harness::{Node, merged, usage};

const ITEMS: &str = "/v1/fee-items";

fn item(name: &str, method: &str, fields: Value) -> Value {
    merged(json!({"itemName": name, "impositionMethod": method, "unitPrice": 1, "unit": "each"}), fields)
}

/// Returns its path.
async fn create(node: &Node, body: Value) -> String {
    let reply = node.post(ITEMS, body).await;
    assert_eq!(reply.status, 201, "{}", reply.text);
    reply.header("location").unwrap().to_owned()
}

#[tokio::test]
async fn bad_input_is_refused_with_its_field() {
    let node = Node::with([("TEST_CLOCK", "2027-01-10T12:00:00Z")]).await;
    create(&node, item("Taken", "PER_AREA", json!({}))).await;
    for (field, value) in [
        ("itemName", json!(null)),
        ("itemName", json!("가".repeat(51))),
        ("itemName", json!(" taken ")),
        ("impositionMethod", json!("PER_PET")),
        ("unitPrice", json!(null)),
        ("unitPrice", json!(-1)),
        ("unit", json!("")),
        ("description", json!("x".repeat(201))),
        ("meter", json!("undeclared")),
        ("effectiveStartDate", json!("2027-01-31")),
        ("effectiveStartDate", json!("2027-02-30")),
        ("effectiveEndDate", json!("2027-01-31")),
    ] {
        let reply = node.post(ITEMS, item("Water", "PER_USAGE", json!({field: value}))).await;
        let detail = &reply.refused(400, "VALIDATION_ERROR").body["details"][0];
        assert_eq!((&detail["field"], &detail["rejectedValue"]), (&json!(field), &value));
    }
    for id in ["1", "f47ac10b-58cc-4372-a567-0e02b2c3d479"] {
        node.get(format!("{ITEMS}/{id}")).await.refused(404, "FEE_ITEM_NOT_FOUND");
    }
    node.post(ITEMS, item("Mine", "PER_AREA", json!({}))).role("AUDITOR").await.refused(403, "FORBIDDEN");
}

#[tokio::test]
async fn an_item_is_replaced_patched_deleted_and_brought_back() {
    let node = Node::with([("TEST_CLOCK", "2027-01-10T12:00:00Z")]).await;
    let path =
        create(&node, item("Cleaning", "PER_AREA", json!({"description": "Stairs", "effectiveEndDate": "2027-12-31"})))
            .await;
    let other = create(&node, item("Lift", "PER_AREA", json!({}))).await;
    node.patch(&other, json!({"itemName": "Cleaning"})).await.refused(409, "FEE_ITEM_NAME_TAKEN");
    assert_eq!(node.delete(&other).await.status, 204);
    node.get(&other).await.refused(404, "FEE_ITEM_NOT_FOUND");

    node.clock("2027-03-10T00:00:00Z").await;
    let patched = node.patch(&path, json!({"effectiveEndDate": null})).await.body;
    assert_eq!([&patched["description"], &patched["effectiveEndDate"]], [&json!("Stairs"), &Value::Null]);
    assert_eq!(
        [&patched["createdAt"], &patched["lastModifiedAt"]],
        ["2027-01-10T12:00:00.000Z", "2027-03-10T00:00:00.000Z"]
    );
    let whole = item("Cleaning", "PER_AREA", json!({"effectiveStartDate": "2027-02-01", "status": "ACTIVE"}));
    let replaced = node.put(&path, whole.clone()).await;
    assert_eq!((replaced.status, &replaced.body["description"]), (200, &Value::Null));

    assert_eq!(node.delete(&path).await.status, 204);
    assert_eq!(node.get(&path).await.body["status"], "INACTIVE");
    node.put(&path, whole).await.refused(400, "VALIDATION_ERROR");
    assert_eq!(node.patch(&path, json!({"status": "active"})).await.body["effectiveStartDate"], "2027-04-01");
}

#[tokio::test]
async fn the_list_filters_sorts_and_pages() {
    let node = Node::with([("TEST_CLOCK", "2027-01-10T12:00:00Z")]).await;
    create(&node, item("Water", "PER_USAGE", json!({"unitPrice": 10, "effectiveEndDate": "2027-02-28"}))).await;
    create(&node, item("Hot water", "PER_USAGE", json!({"unitPrice": 9, "effectiveStartDate": "2027-03-01"}))).await;
    let lift = create(&node, item("Lift", "FIXED_AMOUNT", json!({"unitPrice": 11}))).await;
    node.patch(&lift, json!({"status": "INACTIVE"})).await.ok();
    for (query, expected) in [
        ("", "Lift, Hot water, Water"),
        ("itemName=WATER", "Hot water, Water"),
        ("itemName=%25", ""),
        ("impositionMethod=fixed_amount", "Lift"),
        ("status=ACTIVE&effectiveOnDate=2027-02-28", "Water"),
        ("status=ACTIVE&effectiveOnDate=2027-03-01", "Hot water"),
        ("sortBy=itemName&sortDirection=asc", "Hot water, Lift, Water"),
        ("sortBy=unitPrice", "Lift, Water, Hot water"),
        ("size=2&page=1", "Water"),
    ] {
        let page = node.get(format!("{ITEMS}?{query}")).await.body;
        let names = page["data"].as_array().unwrap().iter().map(|item| item["itemName"].as_str().unwrap());
        assert_eq!(Vec::from_iter(names).join(", "), expected, "{query}");
    }
    let pagination = json!({"totalElements": 3, "totalPages": 2, "currentPage": 1, "pageSize": 2});
    assert_eq!(node.get(format!("{ITEMS}?size=2&page=1")).await.body["pagination"], pagination);
    for query in ["sortBy=colour", "sortDirection=up", "size=101", "page=-1", "effectiveOnDate=soon"] {
        node.get(format!("{ITEMS}?{query}")).await.refused(400, "VALIDATION_ERROR");
    }
}

#[tokio::test]
async fn the_five_methods_are_billed_and_a_late_total_is_a_correction() {
    let node = Node::with([("TEST_CLOCK", "2027-01-10T12:00:00Z")]).await;
    let mut homes = Vec::new();
    for area in [50, 100, 150] {
        homes.push(node.customer().await);
        node.put(format!("customers/{}/premises", homes[homes.len() - 1]), json!({"area": area, "share": 1}))
            .await
            .ok();
    }
    let fixed = create(&node, item("Post", "FIXED_AMOUNT", json!({"unitPrice": 7, "vatApplicable": true}))).await;
    create(&node, item("Cleaning", "PER_AREA", json!({"unitPrice": "0.3", "effectiveEndDate": "2027-02-01"}))).await;
    let water = create(&node, item("Water", "PER_USAGE", json!({"unitPrice": "1.25"}))).await;
    let heating = create(&node, item("Heating", "COMMON_TOTAL_PER_AREA", json!({}))).await;
    let lift = create(&node, item("Lift", "COMMON_TOTAL_PER_SHARE", json!({"effectiveEndDate": "2027-02-28"}))).await;
    node.clock("2027-02-20T00:00:00Z").await;
    let meter = node.get(&water).await.body["meter"].as_str().unwrap().to_owned();
    node.record([usage(format!("customer:{}", homes[0]), &meter, "2027-02-15T00:00:00Z", json!({"quantity": 4}))])
        .await;
    node.put(format!("{heating}/totals/2027-02"), json!({"amount": 60})).await.ok();
    node.put(format!("{heating}/totals/2027-01"), json!({"amount": 60})).await.refused(400, "VALIDATION_ERROR");
    node.put(format!("{fixed}/totals/2027-02"), json!({"amount": 60})).await.refused(400, "VALIDATION_ERROR");
    assert_eq!(node.delete(&fixed).await.status, 204);

    node.clock("2027-03-02T00:00:00Z").await;
    let first = format!("customers/{}", homes[0]);
    assert_eq!(
        charges(&node.bill_for(&first, "202702").await),
        "FEE_ITEM 7, FEE_ITEM 15, FEE_ITEM 5, FEE_ITEM 10, VAT 0.7"
    );
    let warning = node.get("billing/runs/2027-02").await.ok()["warnings"][0]["message"].take();
    assert!(warning.as_str().unwrap().ends_with("(Lift) has no total for 2027-02"), "{warning}");

    // Someone who moves in afterwards has no part in February's total.
    let newcomer = node.customer().await;
    node.put(format!("customers/{newcomer}/premises"), json!({"area": 1, "share": 1})).await.ok();
    node.put(format!("{lift}/totals/2027-02"), json!({"amount": 100})).await.ok();
    assert_eq!(charges(&node.get(format!("billing/{first}/preview")).await.ok()), "ADJUSTMENT 33.34");
    node.clock("2027-05-02T00:00:00Z").await;
    for (home, expected) in homes.iter().zip(["ADJUSTMENT 33.34", "ADJUSTMENT 33.33", "ADJUSTMENT 33.33"]) {
        let bills = node.bills_of(&format!("customers/{home}")).await;
        assert_eq!((bills.len(), charges(&bills[0]).as_str()), (2, expected));
    }
    assert!(node.bills_of(&format!("customers/{newcomer}")).await.is_empty());
}
