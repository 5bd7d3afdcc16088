//! The Postman collection: a walk-through of the main job, then every route, all from the OpenAPI document's examples.

use serde_json::{Value, json};

use super::operations;

/// An operation, the field of its answer to keep for later steps, and what else its answer must satisfy.
#[rustfmt::skip]
const WALK_THROUGH: [(&str, &str, &str); 16] = [
    ("post_products", "", ""),
    ("post_customers_individual", "customerId", ""),
    ("post_users", "userId", ""),
    ("post_users_userId_activate", "", "answer.status === 'ACTIVE'"),
    ("post_accounts", "accountId", ""),
    ("post_accounts_accountId_recharge", "", "answer.balanceAfter === 10"),
    ("get_accounts_accountId_balance", "", "answer.balance === 10"),
    ("post_accounts_accountId_deduct", "", "answer.balanceAfter === 0"),
    ("get_accounts_accountId_transactions", "", "answer.items.map(item => item.transactionType).join() === 'DEDUCTION,RECHARGE'"),
    ("post_subscribe", "", "answer.subscribeType === 'BASIC'"),
    ("post_subscribe_cancel", "", "answer.subscribeType === 'NONE'"),
    ("get_subscribe_history", "", "answer.content.length === 2"),
    ("post_usage_records", "", "answer.accepted === 1"),
    ("get_usage", "", "answer.meters[0].quantity === 3"),
    ("post_bills_inquiry", "requestId", "answer.billInfo.productName === 'Basic'"),
    ("get_bills_history", "", "answer.pagination.totalItems === 1"),
];

/// Ids that the walk-through keeps, and that every request then uses.
const VARIABLES: [&str; 4] = ["customerId", "userId", "accountId", "requestId"];

fn value_of(name: &str, example: &Value) -> String {
    if VARIABLES.contains(&name) {
        format!("{{{{{name}}}}}")
    } else {
        example.as_str().map_or(example.to_string(), Into::into)
    }
}

fn item((path, method, operation): (&str, &str, &Value)) -> Value {
    let parameters =
        |place: &'static str| operation["parameters"].as_array().unwrap().iter().filter(move |it| it["in"] == place);
    let entry = |parameter: &Value| {
        let example = &parameter["example"];
        let value =
            if example.is_null() { String::new() } else { value_of(parameter["name"].as_str().unwrap(), example) };
        json!({"key": parameter["name"], "value": value, "disabled": parameter["required"] != true})
    };
    let segments = Vec::from_iter(path.split('/').skip(1).map(|segment| segment.replace('{', ":").replace('}', "")));
    let url = json!({
        "host": ["{{baseUrl}}"],
        "path": segments,
        "variable": Vec::from_iter(parameters("path").map(entry)),
        "query": Vec::from_iter(parameters("query").map(entry)),
    });
    let mut request =
        json!({"method": method.to_uppercase(), "description": operation["description"], "url": url, "header": []});
    if method != "get" {
        request["header"] = json!([{"key": "Content-Type", "value": "application/json"}, {"key": "Idempotency-Key", "value": "{{$guid}}"}]);
    }
    if let Some(example) = operation.pointer("/requestBody/content/application~1json/example") {
        let raw = VARIABLES.iter().fold(serde_json::to_string_pretty(example).unwrap(), |raw, name| {
            raw.replace(&format!("\"{name}\": {}", example[name]), &format!("\"{name}\": {{{{{name}}}}}"))
        });
        // Both steps have one type of body, and so one example; a cancel must go down from it.
        let raw = if path.ends_with("/subscribe/cancel") { raw.replace("BASIC", "NONE") } else { raw };
        request["body"] = json!({"mode": "raw", "raw": raw, "options": {"raw": {"language": "json"}}});
    }
    json!({"name": operation["summary"], "request": request})
}

fn tested(mut item: Value, script: Vec<String>) -> Value {
    item["event"] = json!([{"listen": "test", "script": {"type": "text/javascript", "exec": script}}]);
    item
}

pub fn collection(document: &Value) -> Value {
    let step = |(id, keep, check): (&str, &str, &str)| {
        let mut script = vec![
            "pm.test('succeeds', () => pm.response.to.be.success);".to_owned(),
            "const answer = pm.response.json().data ?? pm.response.json();".to_owned(),
        ];
        script.extend((!keep.is_empty()).then(|| format!("pm.collectionVariables.set('{keep}', answer.{keep});")));
        script.extend(
            (!check.is_empty()).then(|| format!("pm.test({}, () => pm.expect({check}).to.be.true);", json!(check))),
        );
        tested(item(operations(document).find(|(.., operation)| operation["operationId"] == id).expect(id)), script)
    };
    let reference = |route: (&str, &str, &Value)| {
        let statuses = route.2["responses"].as_object().unwrap().keys().filter(|status| status.as_str() < "500");
        let statuses = Vec::from_iter(statuses.cloned()).join(", ");
        tested(
            item(route),
            vec![format!(
                "pm.test('answers as documented', () => pm.expect([{statuses}]).to.include(pm.response.code));"
            )],
        )
    };
    let folder = |tag: &Value| {
        let routes = operations(document).filter(|(.., operation)| operation["tags"][0] == tag["name"]);
        json!({"name": tag["name"], "item": Vec::from_iter(routes.map(reference))})
    };
    let walk = json!({"name": "Walk-through", "description": "The main job, on a new database.", "item": WALK_THROUGH.map(step)});
    let variables =
        [("baseUrl", "http://127.0.0.1:8080"), ("token", "")].into_iter().chain(VARIABLES.map(|name| (name, "1")));
    json!({
        "info": {
            "name": "Ledgerline",
            "description": "Set `token` to an ADMIN's token. Generated from the OpenAPI document.",
            "schema": "https://schema.getpostman.com/json/collection/v2.1.0/collection.json",
        },
        "auth": {"type": "bearer", "bearer": [{"key": "token", "value": "{{token}}"}]},
        "variable": Vec::from_iter(variables.map(|(key, value)| json!({"key": key, "value": value}))),
        "item": Vec::from_iter(std::iter::once(walk).chain(document["tags"].as_array().unwrap().iter().map(folder))),
    })
}
