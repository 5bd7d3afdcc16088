//! Every route of the OpenAPI document, called with every role, with another customer's token, and with none.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::harness::*;

/// The roles that a route lets in. `OWNER` is the CUSTOMER whose things the request names, `STRANGER` any other.
type Who = &'static [&'static str];
const EVERYONE: Who = &["STRANGER", "OWNER", "EMPLOYEE", "SERVICE", "AUDITOR", "ADMIN"];
const OWNER_READS: Who = &["OWNER", "EMPLOYEE", "SERVICE", "AUDITOR", "ADMIN"];
const OWNER_ACTS: Who = &["OWNER", "EMPLOYEE", "SERVICE", "ADMIN"];
const STAFF_READS: Who = &["EMPLOYEE", "SERVICE", "AUDITOR", "ADMIN"];
const STAFF_ACTS: Who = &["EMPLOYEE", "SERVICE", "ADMIN"];
const AUDITOR: Who = &["AUDITOR", "ADMIN"];
const ADMIN: Who = &["ADMIN"];
/// It takes a signature, and no token.
const NOBODY: Who = &[];

/// A route, who may call it, and its query or body. They run in this order, so what destroys comes last.
#[rustfmt::skip]
const ROUTES: &[(&str, Who, &str)] = &[
    ("POST customers/individual", STAFF_ACTS, ""),
    ("POST customers", STAFF_ACTS, ""),
    ("GET customers", STAFF_READS, ""),
    ("GET me", EVERYONE, ""),
    ("GET customers/{customerId}", OWNER_READS, ""),
    ("PUT customers/{customerId}", OWNER_ACTS, ""),
    ("PUT customers/{customerId}/billing", STAFF_ACTS, ""),
    ("PUT customers/{customerId}/profile", OWNER_ACTS, ""),
    ("PUT customers/{customerId}/premises", STAFF_ACTS, ""),
    ("DELETE customers/{customerId}/premises", STAFF_ACTS, ""),
    ("GET customers/{customerId}/users", OWNER_READS, ""),
    ("GET customers/{customerId}/accounts", OWNER_READS, ""),
    ("POST customers/{customerId}/points", STAFF_ACTS, ""),
    ("POST customers/{customerId}/setup-intents", OWNER_ACTS, ""),
    ("PUT customers/{customerId}/payment-method", OWNER_ACTS, r#"{"paymentMethodId": "pm_1"}"#),
    ("GET customers/{customerId}/payment-method", OWNER_READS, ""),
    ("DELETE customers/{customerId}/payment-method", OWNER_ACTS, ""),
    ("POST stripe/webhook", NOBODY, ""),

    ("POST users", STAFF_ACTS, ""),
    ("GET users", OWNER_READS, "?phoneNumber={phone}"),
    ("GET users/{userId}", OWNER_READS, ""),
    ("POST users/{userId}/activate/preview", OWNER_ACTS, ""),
    ("POST users/{userId}/activate", OWNER_ACTS, ""),
    ("POST users/{userId}/suspend", OWNER_ACTS, ""),
    ("POST users/{userId}/resume", OWNER_ACTS, ""),
    ("POST users/{userId}/notices", STAFF_ACTS, ""),
    ("GET admin/failed-notices", STAFF_READS, ""),
    ("POST users/{userId}/change-package/preview", OWNER_ACTS, r#"{"newPackageId": "{productId}", "effectiveType": "IMMEDIATE"}"#),
    ("POST users/{userId}/change-package", OWNER_ACTS, r#"{"newPackageId": "{productId}", "effectiveType": "IMMEDIATE"}"#),

    ("POST accounts", STAFF_ACTS, ""),
    ("GET accounts/{accountId}", OWNER_READS, ""),
    ("GET accounts/{accountId}/balance", OWNER_READS, ""),
    ("GET accounts/{accountId}/transactions", OWNER_READS, ""),
    ("PUT accounts/{accountId}/credit-limit", STAFF_ACTS, ""),
    ("POST accounts/{accountId}/bind-user", OWNER_ACTS, r#"{"userId": {userId}}"#),
    ("DELETE accounts/{accountId}/users/{userId}", OWNER_ACTS, ""),
    ("POST accounts/{accountId}/recharge", OWNER_ACTS, r#"{"amount": 1}"#),
    ("POST accounts/{accountId}/deduct", STAFF_ACTS, ""),
    ("POST accounts/{accountId}/refund", STAFF_ACTS, ""),
    ("POST accounts/{accountId}/reversals", STAFF_ACTS, ""),
    ("GET accounts", STAFF_READS, ""),
    ("POST accounts/{accountId}/holds", STAFF_ACTS, ""),
    ("GET accounts/{accountId}/holds", STAFF_READS, ""),
    ("POST accounts/{accountId}/holds/{holdId}/capture", STAFF_ACTS, ""),
    ("POST accounts/{accountId}/holds/{holdId}/release", STAFF_ACTS, ""),
    ("POST billing/batch-deduct", STAFF_ACTS, ""),

    ("POST products", ADMIN, ""),
    ("POST product-previews", STAFF_READS, ""),
    ("GET products", EVERYONE, ""),
    ("GET products/{productId}", EVERYONE, ""),
    ("PUT products/{productId}", ADMIN, ""),
    ("POST subscriptions/preview", OWNER_ACTS, r#"{"customerId": {customerId}, "productId": "{productId}"}"#),
    ("GET customers/{customerId}/plan-changes", OWNER_READS, ""),
    ("POST subscriptions", OWNER_ACTS, r#"{"customerId": {customerId}, "productId": "{productId}"}"#),
    ("GET subscriptions", OWNER_READS, "?userId={userId}"),
    ("GET subscriptions/current", OWNER_READS, "?customerId={customerId}"),
    ("GET subscriptions/usage", OWNER_READS, "?customerId={customerId}"),
    ("POST subscriptions/export", OWNER_ACTS, "?customerId={customerId}"),
    ("GET subscriptions/export/{exportId}", OWNER_READS, ""),
    ("GET subscriptions/export/{exportId}/download", OWNER_READS, ""),
    ("GET subscriptions/{subscriptionId}", OWNER_READS, ""),
    ("POST subscriptions/{subscriptionId}/change/preview", OWNER_ACTS, r#"{"quantity": 2}"#),
    ("POST subscriptions/{subscriptionId}/change", OWNER_ACTS, r#"{"quantity": 2}"#),
    ("DELETE subscriptions/{subscriptionId}/pending", OWNER_ACTS, ""),
    ("POST subscriptions/{subscriptionId}/end/preview", OWNER_ACTS, ""),
    ("POST subscriptions/{subscriptionId}/end", OWNER_ACTS, ""),
    ("POST subscriptions/{subscriptionId}/cancel", OWNER_ACTS, ""),
    ("DELETE subscriptions/{subscriptionId}", OWNER_ACTS, ""),

    ("POST subscribe", OWNER_ACTS, r#"{"phone": "{phone}", "channelId": 1, "type": "BASIC"}"#),
    ("POST subscribe/cancel", OWNER_ACTS, r#"{"phone": "{phone}", "channelId": 1, "type": "NONE"}"#),
    ("GET subscribe-history", OWNER_READS, "?phone={phone}"),
    ("POST members", STAFF_ACTS, ""),
    ("GET members/{phone}", OWNER_READS, ""),
    ("GET channels", EVERYONE, ""),
    ("POST channels", ADMIN, ""),
    ("PUT channels/{channelId}", ADMIN, ""),

    ("GET /bills/menu", OWNER_READS, "?customerId={customerId}"),
    ("POST /bills/inquiry", OWNER_ACTS, r#"{"lineNumber": "{phone}"}"#),
    ("GET /bills/inquiry/{requestId}", OWNER_READS, ""),
    ("GET /bills/history", OWNER_READS, "?lineNumber={phone}"),

    ("POST usage-records", STAFF_ACTS, ""),
    ("POST usage-records/void", STAFF_ACTS, ""),
    ("GET usage", OWNER_READS, "?subject=user:{userId}"),
    ("GET usage/detail", OWNER_READS, "?subject=user:{userId}"),
    ("POST usage-charges", STAFF_ACTS, ""),
    ("POST usage-sessions", STAFF_ACTS, ""),
    ("GET usage-sessions/{sessionId}", OWNER_READS, ""),
    ("POST usage-sessions/{sessionId}/update", STAFF_ACTS, ""),
    ("POST usage-sessions/{sessionId}/end", STAFF_ACTS, ""),
    ("PUT usage-limits", STAFF_ACTS, ""),
    ("GET entitlements", OWNER_READS, "?subject=user:{userId}"),
    ("GET accounts/{accountId}/alert", OWNER_READS, ""),
    ("PUT accounts/{accountId}/alert", OWNER_ACTS, r#"{"below": 1}"#),
    ("POST customers/{customerId}/credits", STAFF_ACTS, ""),
    ("GET customers/{customerId}/credits", OWNER_READS, ""),
    ("DELETE customers/{customerId}/credits/{creditId}", STAFF_ACTS, ""),
    ("POST meters", ADMIN, ""),
    ("GET meters", EVERYONE, ""),
    ("PUT ai-models/{model}", ADMIN, ""),
    ("GET ai-models", EVERYONE, ""),
    ("PUT exchange-rates/{currency}", ADMIN, ""),
    ("GET exchange-rates/{currency}", EVERYONE, ""),

    ("POST /v1/fee-items", STAFF_ACTS, ""),
    ("GET /v1/fee-items", STAFF_READS, ""),
    ("GET /v1/fee-items/{feeItemId}", STAFF_READS, ""),
    ("PUT /v1/fee-items/{feeItemId}", STAFF_ACTS, ""),
    ("PATCH /v1/fee-items/{feeItemId}", STAFF_ACTS, ""),
    ("DELETE /v1/fee-items/{feeItemId}", STAFF_ACTS, ""),
    ("GET /v1/fee-items/{feeItemId}/versions", STAFF_READS, ""),
    ("GET /v1/fee-items/{feeItemId}/totals", STAFF_READS, ""),
    ("PUT /v1/fee-items/{feeItemId}/totals/{month}", STAFF_ACTS, ""),

    ("GET billing/users/{userId}/bills", OWNER_READS, ""),
    ("GET billing/customers/{customerId}/bills", OWNER_READS, ""),
    ("GET billing/users/{userId}/preview", OWNER_READS, ""),
    ("GET billing/customers/{customerId}/preview", OWNER_READS, ""),
    ("GET billing/bills/{billId}", OWNER_READS, ""),
    ("GET billing/bills/{billId}/explanation", OWNER_READS, ""),
    ("GET billing/bills/{billId}/pdf", OWNER_READS, ""),
    ("GET billing/credit-notes/{creditNoteId}/pdf", OWNER_READS, ""),
    ("GET billing/bills", OWNER_READS, "?customerId={customerId}"),
    ("GET billing/debtors", OWNER_READS, "?customerIds={customerId}"),
    ("POST billing/bills", STAFF_ACTS, ""),
    ("POST billing/bills/{billId}/payments", STAFF_ACTS, ""),
    ("POST billing/bills/{billId}/credit-notes", STAFF_ACTS, ""),
    ("GET billing/bills/{billId}/credit-notes", OWNER_READS, ""),
    ("GET billing/credit-notes/{creditNoteId}", OWNER_READS, ""),
    ("POST billing/credit-notes/{creditNoteId}/void", ADMIN, ""),
    ("POST billing/bills/{billId}/write-off", ADMIN, ""),
    ("DELETE billing/bills/{billId}/write-off", ADMIN, ""),
    ("GET billing/policy", STAFF_READS, ""),
    ("PUT billing/policy", ADMIN, ""),
    ("GET tax-rates", EVERYONE, ""),
    ("PUT tax-rates/{code}", ADMIN, ""),
    ("POST billing/bills/{billId}/void", ADMIN, ""),
    ("POST billing/bills/{billId}/reissue/preview", ADMIN, ""),
    ("POST billing/bills/{billId}/reissue", ADMIN, ""),
    ("GET billing/users/{userId}/agreements", OWNER_READS, ""),
    ("GET billing/customers/{customerId}/agreements", OWNER_READS, ""),
    ("POST billing/users/{userId}/discounts", STAFF_ACTS, ""),
    ("POST billing/customers/{customerId}/discounts", STAFF_ACTS, ""),
    ("DELETE billing/users/{userId}/discounts/{discountId}", STAFF_ACTS, ""),
    ("DELETE billing/customers/{customerId}/discounts/{discountId}", STAFF_ACTS, ""),
    ("POST billing/users/{userId}/installments", STAFF_ACTS, ""),
    ("DELETE billing/users/{userId}/installments/{installmentId}", STAFF_ACTS, ""),
    ("POST billing/users/{userId}/contracts", STAFF_ACTS, ""),
    ("DELETE billing/users/{userId}/contracts/{contractId}", STAFF_ACTS, ""),
    ("GET billing/membership-fees", EVERYONE, ""),
    ("PUT billing/membership-fees/{tier}", ADMIN, ""),
    ("GET billing/status", STAFF_READS, ""),
    ("PUT billing/status", ADMIN, ""),
    ("GET billing/runs", STAFF_READS, ""),
    ("POST billing/runs", ADMIN, ""),
    ("GET billing/runs/{month}", STAFF_READS, ""),
    ("POST billing/runs/{month}/bills", ADMIN, ""),
    ("POST billing/simulations", ADMIN, ""),

    ("GET reports/journal", STAFF_READS, ""),
    ("GET reports/trial-balance", STAFF_READS, ""),
    ("GET reports/revenue", STAFF_READS, ""),
    ("GET reports/tax", STAFF_READS, ""),
    ("GET reports/ageing", STAFF_READS, ""),
    ("GET reports/mrr", STAFF_READS, ""),

    ("POST webhooks", ADMIN, ""),
    ("GET webhooks", ADMIN, ""),
    ("GET webhooks/{webhookId}", ADMIN, ""),
    ("POST webhooks/{webhookId}/rotate-secret", ADMIN, ""),
    ("POST webhooks/{webhookId}/replay", ADMIN, ""),
    ("POST webhooks/{webhookId}/skip", ADMIN, ""),
    ("DELETE webhooks/{webhookId}", ADMIN, ""),
    ("POST api-keys", ADMIN, ""),
    ("GET api-keys", AUDITOR, ""),
    ("DELETE api-keys/{keyId}", ADMIN, ""),

    ("GET audit/events", AUDITOR, ""),
    ("GET audit/streams/{stream}/state", AUDITOR, ""),
    ("GET audit/tail", AUDITOR, ""),
    ("GET deployment", EVERYONE, ""),
    ("GET admin/status", STAFF_READS, ""),
    ("POST admin/clock", ADMIN, ""),

    ("POST users/{userId}/terminate/preview", OWNER_ACTS, ""),
    ("POST users/{userId}/terminate", OWNER_ACTS, ""),
    ("DELETE customers/{customerId}/personal-data", ADMIN, ""),
];

/// One of everything that a customer can own, by the name that the routes give it.
async fn belongings(node: &Node) -> Value {
    let (customer, package, phone) = (node.customer().await, node.package(10).await, "01012345678");
    let (line, account) = (node.line_with_phone(customer, &package, phone).await, node.account(customer, 100).await);
    let plan = json!({"customerId": customer, "productId": node.product(5, "PLAN", json!({})).await});
    let subscription = node.post("subscriptions", plan).await.ok();
    node.clock("2027-02-02T00:00:00Z").await;
    let bill = node.get(format!("billing/users/{line}/bills")).await.ok()["items"][0]["billId"].take();
    let note =
        node.post(format!("billing/bills/{bill}/credit-notes"), json!({"amount": 1, "reason": "Late"})).await.ok();
    let call = json!({"source": "s", "id": "1", "subject": format!("user:{line}"), "type": "voice", "requested": {"quantity": 1}});
    json!({
        "sessionId": node.post("usage-sessions", call).await.ok()["sessionId"],
        "customerId": customer, "userId": line, "accountId": account, "phone": phone, "productId": package,
        "subscriptionId": subscription["subscriptionId"],
        "billId": bill, "creditNoteId": note["creditNoteId"],
        "requestId": node.post("/bills/inquiry", json!({"lineNumber": phone})).await.ok()["requestId"],
        "exportId": node.post("subscriptions/export", json!({})).customer(customer).await.ok()["id"],
    })
}

/// A name that is not among the things gets a value that names nothing.
fn request(node: &Node, route: &str, rest: &str, things: &Value) -> Request {
    let fill = |text: &str| {
        let names = text
            .split('{')
            .filter_map(|part| Some(part.split_once('}')?.0))
            .filter(|name| name.chars().all(char::is_alphabetic));
        names.fold(text.to_owned(), |text, name| {
            let value = things.get(name).map_or("99999999".to_owned(), |value| value.to_string().replace('"', ""));
            text.replace(&format!("{{{name}}}"), &value)
        })
    };
    let ((method, path), (query, body)) =
        (route.split_once(' ').unwrap(), if rest.starts_with('?') { (rest, "") } else { ("", rest) });
    node.request(method.parse().unwrap(), fill(&format!("{path}{query}"))).raw(fill(body))
}

#[tokio::test]
async fn every_route_lets_in_exactly_whom_its_row_names() {
    let payments = Outside::start(Answer::json(200, json!({"approved": true}))).await;
    let stripe = Stripe::start().await;
    let [url, key, secret] = stripe.settings();
    let node = Node::with([("PAYMENT_URL", payments.url()), url, key, secret]).await;
    let document = node.get("/openapi.json").await.body;
    let documented = document["paths"].as_object().unwrap().iter().flat_map(|(path, methods)| {
        methods
            .as_object()
            .unwrap()
            .keys()
            .map(move |method| format!("{} {}", method.to_uppercase(), path.trim_start_matches("/api/v1/")))
    });
    let (documented, rows) =
        (BTreeSet::from_iter(documented), BTreeSet::from_iter(ROUTES.iter().map(|row| row.0.to_owned())));
    assert_eq!(Vec::from_iter(documented.symmetric_difference(&rows)), [""; 0], "each route needs one row");

    let (things, stranger) = (belongings(&node).await, node.customer().await);
    let owner = things["customerId"].as_i64().unwrap();
    let status = async |request: Request| request.stream().await.unwrap().status().as_u16();
    for (route, who, rest) in ROUTES {
        let real = || request(&node, route, rest, &things);
        assert_eq!(status(real().anonymous()).await, 401, "{route} without a token");
        for role in EVERYONE {
            let signed = match *role {
                "OWNER" => real().customer(owner),
                "STRANGER" => real().customer(stranger),
                role => real().role(role),
            };
            let status = status(signed).await;
            let is_right = match *who {
                [] => status == 401,
                _ => status != 401 && status < 500 && (status != 403) == who.contains(role),
            };
            assert!(is_right, "{route} as {role}: {status}");
        }
        if ![EVERYONE, NOBODY].contains(who) {
            let missing = request(&node, route, rest, &json!({})).customer(owner);
            assert_eq!(status(missing).await, 403, "{route} for what does not exist");
        }
    }

    let sql = "select distinct type from events where role = 'AUDITOR' or actor = $1";
    let written = node.db().await.query(sql, &[&format!("customer-{stranger}")]).await.unwrap();
    assert!(
        written.iter().all(|row| row.get::<_, &str>(0) == "customer.revealed"),
        "an auditor or a stranger changed something"
    );
}
