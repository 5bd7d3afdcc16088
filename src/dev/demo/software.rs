//! The demo's software customers: plans in advance, seats, trials, prepaid AI and a second currency.

use anyhow::Result;
use serde_json::{Value, json};

use super::client::Client;
use super::usage;

/// A customer with a plan and no line.
struct Subscriber {
    customer: String,
    account: String,
    subscription: String,
}

pub struct Software {
    /// Pays by the year, and adds seats in March.
    agency: Subscriber,
    /// Pays for AI tokens as it uses them: from credits first, and then from what it has paid in.
    lab: Subscriber,
    /// Is billed in euros, in its own time zone and at its own tax rate.
    atelier: Subscriber,
    /// Starts with a trial, stays, and grows.
    startup: Subscriber,
}

impl Software {
    pub async fn join(client: &Client) -> Result<Self> {
        let on_invoice = json!({"paymentTermDays": 30});
        let in_euros =
            json!({"paymentTermDays": 30, "currency": "EUR", "timeZone": "Europe/Berlin", "taxCode": "EU-STANDARD"});
        let software = Self {
            agency: Subscriber::join(client, "Demo Agency 7", &on_invoice, "TEAM-YEARLY", 8).await?,
            lab: Subscriber::join(client, "Demo Lab 8", &json!({}), "AI-PREPAID", 1).await?,
            atelier: Subscriber::join(client, "Demo Atelier 9", &in_euros, "TEAM-EUR", 6).await?,
            startup: Subscriber::join(client, "Demo Startup 10", &on_invoice, "TEAM", 3).await?,
        };
        software.lab.grant(client, "Welcome credit", 25, "2027-03-01T00:00:00Z").await?;
        software.lab.recharge(client, 100).await?;
        let alert = format!("accounts/{}/alert", software.lab.account);
        client.clerk().put(&alert, json!({"below": 20})).await?;
        Ok(software)
    }

    pub async fn january(&self, client: &Client) -> Result<()> {
        self.report_usage(client, "2027-01", &[8, 15, 22], 60).await?;
        self.pay_open_bills(client).await
    }

    pub async fn february(&self, client: &Client) -> Result<()> {
        self.report_usage(client, "2027-02", &[5, 12, 19], 90).await?;
        self.startup.change_seats(client, 5).await?;
        self.pay_open_bills(client).await
    }

    pub async fn march(&self, client: &Client) -> Result<()> {
        self.lab.recharge(client, 150).await?;
        self.report_usage(client, "2027-03", &[5, 12, 19], 120).await?;
        self.agency.change_seats(client, 12).await?;
        self.pay_open_bills(client).await
    }

    /// Leaves something of each kind under way: a bill that is not due yet, a credit with some left, and a trial.
    pub async fn april(&self, client: &Client) -> Result<()> {
        self.report_usage(client, "2027-04", &[2, 6, 9, 13, 16, 20], 80).await?;
        self.lab.grant(client, "Goodwill for an outage", 40, "2027-07-01T00:00:00Z").await?;
        usage::send(client, vec![self.lab.tokens("2027-04-22", 1_200_000)]).await?;
        self.startup.pay_open_bills(client).await?;
        self.agency.pay_open_bills(client).await?;
        Subscriber::join(client, "Demo Bakery 11", &json!({"paymentTermDays": 30}), "TEAM", 4).await.map(drop)
    }

    /// Usage on those days of the month, around `percent` of the usual.
    async fn report_usage(&self, client: &Client, month: &str, days: &[u64], percent: u64) -> Result<()> {
        let mut records = Vec::new();
        for (day, swing) in days.iter().zip([100, 135, 80, 120, 95, 145]) {
            let (day, scaled) = (format!("{month}-{day:02}"), |usual: u64| usual * percent * swing / 10_000);
            records.push(self.agency.calls(&day, scaled(40_000)));
            records.push(self.atelier.calls(&day, scaled(22_000)));
            records.push(self.lab.tokens(&day, scaled(1_800_000)));
        }
        usage::send(client, records).await
    }

    async fn pay_open_bills(&self, client: &Client) -> Result<()> {
        for subscriber in [&self.agency, &self.atelier, &self.startup] {
            subscriber.pay_open_bills(client).await?;
        }
        Ok(())
    }
}

impl Subscriber {
    async fn join(client: &Client, name: &str, terms: &Value, plan: &str, seats: u32) -> Result<Self> {
        let (clerk, handle) = (client.clerk(), name.to_lowercase().replace(' ', "-"));
        let mut profile = terms.clone();
        profile["name"] = json!(name);
        profile["email"] = json!(format!("{handle}@example.com"));
        profile["externalId"] = json!(handle);
        let created = clerk.post("customers", profile).await?;
        let (customer, account) = (created["customerId"].to_string(), created["accountId"].to_string());
        let order = json!({"customerId": customer, "productId": plan, "quantity": seats});
        let subscription = clerk.create("subscriptions", order, "subscriptionId").await?;
        Ok(Self { customer, account, subscription })
    }

    async fn change_seats(&self, client: &Client, seats: u32) -> Result<()> {
        let path = format!("subscriptions/{}/change", self.subscription);
        client.clerk().post(&path, json!({"quantity": seats})).await.map(drop)
    }

    async fn grant(&self, client: &Client, name: &str, amount: u32, expires_at: &str) -> Result<()> {
        let credit = json!({"name": name, "amount": amount, "expiresAt": expires_at});
        client.clerk().post(&format!("customers/{}/credits", self.customer), credit).await.map(drop)
    }

    async fn recharge(&self, client: &Client, amount: u32) -> Result<()> {
        let path = format!("accounts/{}/recharge", self.account);
        client.clerk().post(&path, json!({"amount": amount, "paymentMethod": "CARD"})).await.map(drop)
    }

    /// A bank transfer for each, oldest first.
    async fn pay_open_bills(&self, client: &Client) -> Result<()> {
        let bills = client.clerk().get(&format!("billing/bills?customerId={}&status=UNPAID", self.customer)).await?;
        for bill in bills["items"].as_array().into_iter().flatten().rev() {
            let payment = json!({"amount": bill["open"], "paymentMethod": "BANK_TRANSFER"});
            client.clerk().post(&format!("billing/bills/{}/payments", bill["billId"]), payment).await?;
        }
        Ok(())
    }

    fn calls(&self, day: &str, quantity: u64) -> Value {
        self.record("api_calls", day, json!({"quantity": quantity}))
    }

    fn tokens(&self, day: &str, prompt: u64) -> Value {
        self.record("ai_tokens", day, usage::tokens("demo-large", prompt))
    }

    fn record(&self, meter: &str, day: &str, data: Value) -> Value {
        usage::record(&format!("customer:{}", self.customer), meter, meter, day, data)
    }
}
