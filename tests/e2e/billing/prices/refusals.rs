//! Rates that make no sense.

use serde_json::{Value, json};

use super::priced_by;
use crate::harness::merged;

#[tokio::test]
async fn a_rate_that_makes_no_sense_is_refused_by_its_field() {
    let it = priced_by(json!([])).await;
    let refuses = async |kind: &str, rates: Value, said: &str| {
        let product = json!({"productId": "BAD", "productName": "Bad", "type": kind, "monthlyFee": 1, "rates": rates});
        let refused = it.node.post("products", product).await;
        let body: Value = refused.refused(400, "VALIDATION_ERROR").text.parse().unwrap();
        let [field, message] = ["field", "message"].map(|part| body["errors"][0][part].as_str().unwrap());
        assert!(format!("{field}: {message}").contains(said), "{said}: {refused:?}");
    };
    let voice = |fields| merged(json!({"meter": "voice", "unitPrice": 1}), fields);
    let two_tiers = json!([{"upTo": 1, "unitPrice": 1}, {"unitPrice": 2}]);
    let nine_dimensions = Value::from_iter((0..9).map(|index| (index.to_string(), "x")));
    for (fields, said) in [
        (json!({"limit": -5}), "limit: must not be negative"),
        (json!({"model": "STAIRS"}), "model: must be one of"),
        (json!({"model": "VOLUME", "unitPrice": null}), "model: needs"),
        (json!({"model": "PACKAGE", "unitPrice": null, "tiers": two_tiers}), "tiers: are not for"),
        (json!({"per": 0}), "per: must be above 0"),
        (json!({"increments": [30]}), "increments: must be two"),
        (json!({"increments": [30, 0]}), "increments: must both"),
        (json!({"meter": "users", "increments": [1, 1]}), "increments: are only for a SUM"),
        (json!({"meter": "hits", "increments": [1, 1]}), "increments: are only for a SUM"),
        (json!({"meter": "ai_tokens", "unitPrice": null, "increments": [1, 1]}), "increments: are not for tokens"),
        (json!({"meter": "visitors", "recordFee": 1}), "recordFee: is only for"),
        (json!({"recordFee": -1}), "recordFee: must not be negative"),
        (json!({"unitPrice": null, "markupPercent": 5}), "markupPercent: is only for"),
        (json!({"meter": "ai_tokens", "markupPercent": 5}), "markupPercent: is for tokens"),
        (json!({"prefix": {"to": ""}}), "prefix.to: must not be empty"),
        (json!({"prefix": {"to": []}}), "prefix.to: must not be empty"),
        (json!({"where": {"to": true}}), "where.to: invalid type"),
        (json!({"where": nine_dimensions}), "where: can never be met"),
        (json!({"meter": "users", "carryOver": true, "where": {"a": "b"}}), "where: is not for a meter with carryOver"),
    ] {
        refuses("PLAN", json!([voice(fields)]), &format!("rates[0].{said}")).await;
    }

    let to = |prefixes: Value| voice(json!({"prefix": {"to": prefixes}}));
    refuses("PACKAGE", json!([to(json!(["1", "2"])), to(json!(["2", "1"]))]), "rates[1].meter: has a rate with").await;
    refuses("PACKAGE", (0..201).map(|index| to(json!(index.to_string()))).collect(), "at most 200").await;
    refuses("PACKAGE", json!([to((0..5001).map(|index| index.to_string()).collect())]), "at most 5000 prefixes").await;
    for (field, value) in [("where", json!({"a": "b"})), ("per", json!(60)), ("recordFee", json!(1))] {
        refuses("VALUE_ADDED", json!([voice(json!({field: value}))]), &format!("rates[0].{field}: is for packages"))
            .await;
    }
}
