//! The usage overview: the plan, the gauges, cancelling, and exports.

mod export;

use serde_json::{Value, json};

use crate::harness::{Node, dec, money, usage};

impl Node {
    pub async fn overview(&self, customer: i64) -> Value {
        self.get("subscriptions/usage").customer(customer).await.ok()
    }

    /// Gives the customer a plan of 79 a month, and returns the subscription.
    pub async fn put_on_plan(&self, customer: i64, effective: &str, terms: Value) -> i64 {
        let plan = self.product(79, "PLAN", terms).await;
        let order = json!({"customerId": customer, "productId": plan, "effectiveType": effective});
        self.post("subscriptions", order).await.ok()["subscriptionId"].as_i64().unwrap()
    }
}

pub fn tokens(customer: i64, time: &str, model: &str, [prompt, cached, completion]: [u64; 3]) -> Value {
    let data = json!({"model": model, "promptTokens": prompt, "cachedTokens": cached, "completionTokens": completion});
    usage(format!("customer:{customer}"), "ai_tokens", time, data)
}

/// The named fields, which stand apart by spaces, as an array.
pub fn pick(object: &Value, fields: &str) -> Value {
    fields
        .split(' ')
        .map(|field| object.get(field).unwrap_or_else(|| panic!("no {field} in {object}")).clone())
        .collect()
}

#[tokio::test]
async fn a_customer_without_a_plan_has_the_default_limits() {
    let node = Node::start().await;
    let overview = node.overview(node.customer().await).await;
    assert_eq!(overview["users"], json!({"used": 0, "limit": 0, "percentage": 0.0}));
    assert_eq!(
        pick(&overview["storage"], "used_formatted limit limit_formatted"),
        json!(["0 B", 107_374_182_400_u64, "100 GB"])
    );
    assert_eq!(
        pick(&overview["ai_tokens"], "period limit warning_threshold by_model"),
        json!(["2027-01", 1_000_000, 80, []])
    );
    assert_eq!(pick(&overview["subscription"], "id plan monthly_fee status"), json!([null, null, 0, "none"]));
}

#[tokio::test]
async fn a_plan_shows_its_term_and_its_prorated_allowance() {
    let node = Node::with([("TEST_CLOCK", "2027-04-21T00:00:00Z")]).await;
    let customer = node.customer().await;
    let terms =
        json!({"productName": "스탠다드", "limits": {"aiTokens": 3000}, "termMonths": 12, "terminationFee": 120});
    let id = node.put_on_plan(customer, "IMMEDIATE", terms).await;
    node.record([tokens(customer, "2027-04-21T00:00:00Z", "small", [2000, 0, 0])]).await;

    let overview = node.overview(customer).await;
    let gauge = pick(&overview["ai_tokens"], "limit allowance percentage is_over_limit");
    assert_eq!(gauge, json!([3000, 1000, 66.7, false]));
    let plan = &overview["subscription"];
    assert_eq!(pick(plan, "id plan monthly_fee status"), json!([id, "스탠다드", 79.0, "active"]));
    assert_eq!(pick(plan, "started_at ended_at remaining_days"), json!(["2027-04-21", "2028-04-20", 365]));
    assert_eq!(node.get("subscriptions/current").customer(customer).await.ok(), *plan);

    node.clock("2027-07-21T00:00:00Z").await;
    assert_eq!(money(&node.overview(customer).await["subscription"]["termination_fee"]), dec("90"));
    node.clock("2028-05-02T00:00:00Z").await;
    assert_eq!(pick(&node.overview(customer).await["subscription"], "status remaining_days"), json!(["active", 0]));
}

#[tokio::test]
async fn a_new_month_starts_tokens_afresh_and_keeps_levels() {
    let node = Node::start().await;
    let customer = node.customer().await;
    node.put_on_plan(customer, "NEXT_MONTH", json!({"limits": {"users": 10}})).await;
    let level = |meter, quantity| {
        usage(format!("customer:{customer}"), meter, "2027-01-10T00:00:00Z", json!({"quantity": quantity}))
    };
    node.record([level("users", 24), level("storage", 22_808_833)]).await;
    let over = async |count| {
        node.record([tokens(customer, "2027-01-10T00:00:00Z", "small", [count, 0, 0])]).await;
        pick(&node.overview(customer).await["ai_tokens"], "percentage is_over_limit")
    };
    assert_eq!([over(1_000_000).await, over(1).await], [json!([100.0, false]), json!([100.0, true])]);
    let january = node.overview(customer).await;
    assert_eq!((&january["subscription"]["status"], &january["users"]["limit"]), (&json!("pending"), &json!(0)));

    node.clock("2027-03-01T00:00:00Z").await;
    let march = node.overview(customer).await;
    assert_eq!(march["users"], json!({"used": 24, "limit": 10, "percentage": 240.0}));
    assert_eq!(march["storage"]["used_formatted"], "21.75 MB");
    assert_eq!(pick(&march["ai_tokens"], "period total_tokens"), json!(["2027-03", 0]));
}

#[tokio::test]
async fn cancelling_takes_effect_at_once_and_keeps_its_reason() {
    let node = Node::start().await;
    let (customer, stranger) = (node.customer().await, node.customer().await);
    let id = node.put_on_plan(customer, "IMMEDIATE", json!({})).await;
    let cancel = || node.post(format!("subscriptions/{id}/cancel"), json!({"reason": "너무 비쌈"}));
    assert_eq!(cancel().customer(stranger).await.refused(403, "FORBIDDEN").body["success"], false);
    cancel().role("AUDITOR").await.refused(403, "FORBIDDEN");

    let cancelled = cancel().customer(customer).await;
    assert_eq!(pick(&cancelled.ok(), "id status"), json!([id, "cancelled"]));
    let stored =
        node.db().await.query_one("select data from events where position = $1", &[&cancelled.position()]).await;
    assert!(stored.unwrap().get::<_, &str>(0).contains("너무 비쌈"));
    let plan = &node.overview(customer).await["subscription"];
    assert_eq!((pick(plan, "plan status"), money(&plan["monthly_fee"])), (json!([null, "cancelled"]), dec("0")));
    cancel().await.refused(409, "SUBSCRIPTION_ENDED");
    node.post("subscriptions/999999/cancel", json!({})).raw("").await.refused(404, "SUBSCRIPTION_NOT_FOUND");
}

#[tokio::test]
async fn staff_name_the_customer_and_a_customer_sees_only_its_own() {
    let node = Node::start().await;
    let (customer, stranger) = (node.customer().await, node.customer().await);
    for route in ["subscriptions/current", "subscriptions/usage"] {
        let named = format!("{route}?customerId={customer}");
        assert_eq!(node.get(&named).role("AUDITOR").await.body["success"], true);
        node.get(&named).customer(stranger).await.refused(403, "FORBIDDEN");
        node.get(format!("{route}?customerId=999999")).await.refused(404, "CUSTOMER_NOT_FOUND");
        let unnamed = node.get(route).await;
        assert!(unnamed.refused(400, "VALIDATION_ERROR").body["message"].as_str().unwrap().contains("customerId"));
    }
}
