//! What the demo's business sells: mobile lines, software by the seat, AI, and flats in one building.

use anyhow::Result;
use serde_json::json;

use super::client::Client;

pub const GIGABYTE: u64 = 1 << 30;

pub async fn products(client: &Client) -> Result<()> {
    let rates = json!([
        {"meter": "voice", "unitPrice": "0.08"},
        {"meter": "sms", "unitPrice": "0.02"},
        {"meter": "data", "tiers": [{"upTo": 1000, "unitPrice": "0.01"}, {"unitPrice": "0.004"}]},
    ]);
    let products = [
        json!({
            "productId": "MOBILE-S", "productName": "Mobile S", "type": "PACKAGE", "monthlyFee": 19,
            "includedTrafficMb": 3000, "includedVoiceMin": 200, "includedSms": 100, "rates": rates,
            "vatApplicable": true,
        }),
        json!({
            "productId": "MOBILE-L", "productName": "Mobile L", "type": "PACKAGE", "monthlyFee": 45,
            "includedTrafficMb": 10000, "includedVoiceMin": 600, "includedSms": 300, "rates": rates,
            "vatApplicable": true, "termMonths": 12, "terminationFee": 120,
        }),
        json!({
            "productId": "DATA-5GB", "productName": "Extra 5 GB", "type": "VALUE_ADDED", "monthlyFee": 6,
            "includedTrafficMb": 5000, "vatApplicable": true,
        }),
        json!({
            "productId": "VOICEMAIL", "productName": "Voicemail", "type": "VALUE_ADDED", "monthlyFee": "2.50",
            "renews": true, "vatApplicable": true,
        }),
        json!({
            "productId": "STARTER", "productName": "Workspace Starter", "type": "PLAN", "monthlyFee": 29,
            "limits": {"users": 5, "storageBytes": 20 * GIGABYTE, "aiTokens": 500_000}, "vatApplicable": true,
        }),
        json!({
            "productId": "STANDARD", "productName": "Workspace Standard", "type": "PLAN", "monthlyFee": 79,
            "limits": {"users": 25, "storageBytes": 100 * GIGABYTE, "aiTokens": 2_000_000}, "vatApplicable": true,
            "termMonths": 12, "terminationFee": 240,
        }),
    ];
    for product in products {
        client.admin().post("products", product).await?;
    }
    Ok(())
}

/// The seller, and what the software customers need: a tax rate, a meter and their plans.
pub async fn software(client: &Client) -> Result<()> {
    let admin = client.admin();
    let seller = json!({
        "name": "Demo Networks", "address": "1 Sample Street, Sample City", "taxId": "DEMO-000000",
        "paymentInstructions": "By bank transfer to the account DEMO-0000, quoting the invoice number.",
    });
    admin.put("billing/policy", json!({"seller": seller})).await?;
    admin.put("tax-rates/EU-STANDARD", json!({"name": "VAT", "rate": "0.19"})).await?;
    admin.post("meters", json!({"name": "api_calls", "unit": "call", "aggregation": "SUM"})).await?;

    let calls = json!([{"meter": "api_calls", "included": 50_000, "per": 1000, "unitPrice": "0.40"}]);
    let plans = [
        json!({
            "productId": "TEAM", "productName": "Team", "type": "PLAN", "fee": 24, "timing": "IN_ADVANCE",
            "trialDays": 14, "rates": calls, "vatApplicable": true,
        }),
        json!({
            "productId": "TEAM-YEARLY", "productName": "Team, yearly", "type": "PLAN", "fee": 240,
            "timing": "IN_ADVANCE", "intervalMonths": 12, "rates": calls, "features": ["sso"], "vatApplicable": true,
        }),
        json!({
            "productId": "TEAM-EUR", "productName": "Team, in euros", "type": "PLAN", "fee": 22, "currency": "EUR",
            "timing": "IN_ADVANCE", "rates": calls, "vatApplicable": true,
        }),
        json!({
            "productId": "AI-PREPAID", "productName": "AI, prepaid", "type": "PLAN", "fee": 0, "charging": "REAL_TIME",
            "rates": [{"meter": "ai_tokens", "markupPercent": 25}], "vatApplicable": true,
        }),
    ];
    for plan in plans {
        admin.post("products", plan).await?;
    }
    Ok(())
}

pub async fn membership_fees(client: &Client) -> Result<()> {
    for (tier, fee) in [("BASIC", "1.50"), ("PREMIUM", "4.90")] {
        let fee = json!({"monthlyFee": fee, "vatApplicable": true});
        client.admin().put(&format!("billing/membership-fees/{tier}"), fee).await?;
    }
    Ok(())
}

pub async fn ai_prices(client: &Client) -> Result<()> {
    for (model, prompt, completion, cached) in
        [("demo-large", "3", "15", "0.75"), ("demo-small", "0.25", "1.25", "0.05"), ("demo-vision", "5", "20", "2.5")]
    {
        let prices = json!({
            "promptUsdPerMillion": prompt, "completionUsdPerMillion": completion, "cachedUsdPerMillion": cached,
        });
        client.admin().put(&format!("ai-models/{model}"), prices).await?;
    }
    client.admin().put("exchange-rates/KRW", json!({"perUsd": 1350})).await.map(drop)
}
