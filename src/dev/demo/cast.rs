//! The demo's customers. Their names, numbers and addresses are nobody's.

use anyhow::Result;
use serde_json::{Value, json};

use super::client::Client;

/// A customer with one line and the account that pays for it.
pub struct Party {
    pub customer: String,
    pub account: String,
    pub line: String,
    pub phone: String,
}

pub struct Cast {
    /// Stays near its plan's limits, and has some of everything. The printed link signs in as this one.
    pub studio: Party,
    /// Goes over its plan's limits, on credit.
    pub workshop: Party,
    /// Has usage that arrives after its month was billed.
    pub corrected: Party,
    /// Stops paying.
    pub overdue: Party,
    /// Moves to the dearer package.
    pub upgrader: Party,
    /// Leaves within the contract's term.
    pub leaver: Party,
}

impl Cast {
    pub async fn join(client: &Client) -> Result<Self> {
        let (prepaid, postpaid) =
            (json!({"accountType": "PREPAID"}), json!({"accountType": "POSTPAID", "creditLimit": 600}));
        Ok(Self {
            studio: Party::join(client, 1, "Demo Studio 1", "MOBILE-L", &prepaid).await?,
            workshop: Party::join(client, 2, "Demo Workshop 2", "MOBILE-L", &postpaid).await?,
            corrected: Party::join(client, 3, "Demo Household 3", "MOBILE-S", &prepaid).await?,
            overdue: Party::join(client, 4, "Demo Household 4", "MOBILE-S", &prepaid).await?,
            upgrader: Party::join(client, 5, "Demo Household 5", "MOBILE-S", &prepaid).await?,
            leaver: Party::join(client, 6, "Demo Household 6", "MOBILE-L", &prepaid).await?,
        })
    }

    /// Those with premises in the building, with their areas.
    pub fn residents(&self) -> [(&Party, &'static str); 4] {
        [(&self.studio, "112.4"), (&self.corrected, "84.5"), (&self.overdue, "59.9"), (&self.upgrader, "84.5")]
    }
}

impl Party {
    async fn join(client: &Client, number: u32, name: &str, package: &str, account: &Value) -> Result<Self> {
        let (clerk, phone) = (client.clerk(), phone(number));
        let profile = json!({
            "name": name, "idType": "OTHER", "idNumber": format!("DEMO{number:06}"),
            "contactPhone": phone, "email": format!("demo-{number}@example.com"),
        });
        let customer = clerk.create("customers/individual", profile, "customerId").await?;
        let mut account = account.clone();
        account["customerId"] = json!(customer);
        let account = clerk.create("accounts", account, "accountId").await?;
        let line = open_line(client, &customer, number, package).await?;
        clerk.post(&format!("users/{line}/activate"), json!({})).await?;
        clerk.post(&format!("accounts/{account}/bind-user"), json!({"userId": line})).await?;
        Ok(Self { customer, account, line, phone })
    }

    /// The path of an action on the account.
    pub fn account(&self, action: &str) -> String {
        format!("accounts/{}/{action}", self.account)
    }

    /// The path of an action on the line.
    pub fn line(&self, action: &str) -> String {
        format!("users/{}/{action}", self.line)
    }
}

pub async fn open_line(client: &Client, customer: &str, number: u32, package: &str) -> Result<String> {
    let sim = json!({"iccid": format!("8900{number:016}"), "imsi": format!("00101{number:010}"), "cardType": "5G"});
    let line = json!({"customerId": customer, "phoneNumber": phone(number), "packageId": package, "simCard": sim});
    client.clerk().create("users", line, "userId").await
}

fn phone(number: u32) -> String {
    format!("010-0000-{number:04}")
}
