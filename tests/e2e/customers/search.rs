//! Finding customers by text.

use serde_json::{Value, json};

use crate::harness::*;

async fn found(node: &Node, text: &str) -> Vec<Value> {
    let encoded = String::from_iter(text.bytes().map(|byte| format!("%{byte:02X}")));
    column(&node.get(format!("customers?q={encoded}")).await.ok()["items"], "customerId")
}

#[tokio::test]
async fn any_part_of_a_name_an_address_or_an_external_id_is_found_and_no_character_is_special() {
    let node = Node::start().await;
    let (miller, _) = node.organization(json!({"name": "MÜLLER & Söhne", "email": "pay_roll@firm.example"})).await;
    let (cotton, _) = node.organization(json!({"name": "100% Хлопок", "externalId": "Org-42", "taxId": "T9"})).await;
    let person = node.customer_with(json!({"name": "홍길동", "email": "payXroll@home.example"})).await;
    for (text, expected) in [
        ("müller", vec![miller]),
        ("ler & sohn", vec![miller]),
        ("ＦＩＲＭ", vec![miller]),
        ("хЛОП", vec![cotton]),
        ("org-4", vec![cotton]),
        ("길동", vec![person]),
        ("홍", vec![person]),
        ("roll@", vec![person, miller]),
        ("%", vec![cotton]),
        ("pay_roll", vec![miller]),
        ("m%r", vec![]),
        ("\\", vec![]),
        ("' or 1=1 --", vec![]),
        ("name", vec![]),
        ("T9", vec![]),
    ] {
        assert_eq!(found(&node, text).await, expected, "{text}");
    }
    let page = node.get("customers?q=example&pageSize=1").await.ok();
    assert_eq!(json!([page["total"], page["items"][0]["profile"]["name"]]), json!([2, "홍**"]));

    node.put(format!("customers/{cotton}"), json!({"name": "Linen", "externalId": "Org-7"})).await.ok();
    node.delete(format!("customers/{person}/personal-data")).await.ok();
    for (text, expected) in [("хлоп", vec![]), ("org-4", vec![]), ("rg-7", vec![cotton]), ("길동", vec![])] {
        assert_eq!(found(&node, text).await, expected, "{text}");
    }
}
