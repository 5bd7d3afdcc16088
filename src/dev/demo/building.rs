//! The building's fee items: one for each way of charging.

use anyhow::Result;
use reqwest::Method;
use serde_json::json;

use super::cast::Cast;
use super::client::Client;
use super::usage;

const ITEMS: &str = "/v1/fee-items";

/// The ids of the items that the story comes back to.
pub struct Building {
    upkeep: String,
    lighting: String,
    lift: String,
}

impl Building {
    pub async fn set_up(client: &Client) -> Result<Self> {
        client.admin().post("meters", json!({"name": "water", "unit": "m3", "aggregation": "SUM"})).await?;
        let add = async |name: &str, method: &str, price: &str, unit: &str, has_vat: bool| {
            let mut item = json!({
                "itemName": name, "impositionMethod": method, "unitPrice": price, "unit": unit, "vatApplicable": has_vat,
            });
            if method == "PER_USAGE" {
                item["meter"] = json!("water");
            }
            client.clerk().create(ITEMS, item, "feeItemId").await
        };
        add("Waste collection", "FIXED_AMOUNT", "4.50", "month", false).await?;
        add("Water", "PER_USAGE", "1.15", "m³", false).await?;
        Ok(Self {
            upkeep: add("Upkeep", "PER_AREA", "0.22", "m²", true).await?,
            lighting: add("Stairway lighting", "COMMON_TOTAL_PER_AREA", "1", "m²", true).await?,
            lift: add("Lift service", "COMMON_TOTAL_PER_SHARE", "1", "share", true).await?,
        })
    }

    /// Reads the water meters on that day, and enters its month's common costs.
    pub async fn close_month(&self, client: &Client, cast: &Cast, day: &str, lighting: &str) -> Result<()> {
        let readings = cast.residents().into_iter().zip([6, 11, 7, 14]);
        let readings = readings.map(|((party, _), cubic_metres)| usage::on_customer(party, "water", day, cubic_metres));
        usage::send(client, readings.collect()).await?;
        let month = &day[.."2027-01".len()];
        for (item, amount) in [(&self.lighting, lighting), (&self.lift, "35")] {
            client.clerk().put(&format!("{ITEMS}/{item}/totals/{month}"), json!({"amount": amount})).await?;
        }
        Ok(())
    }

    pub async fn raise_upkeep(&self, client: &Client) -> Result<()> {
        let path = format!("{ITEMS}/{}", self.upkeep);
        client.clerk().send(Method::PATCH, &path, json!({"unitPrice": "0.24"})).await.map(drop)
    }
}
