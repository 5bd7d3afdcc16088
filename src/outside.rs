//! The settings of the outside systems, and their clients. None has a default address.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};
use api::{KeySource, Language};
use async_trait::async_trait;
use clap::Args;
use commands::cards::Processor;
use commands::outside::{self, Answer, Outside};
use connectors::http::{Callback, Client, Endpoint, Stripe, Url, fetch};
use domain::inquiry::Inquiry;

#[derive(Clone, Args)]
#[group(id = "outside")]
#[command(next_help_heading = "Outside systems (each token is sent as a bearer token)")]
pub struct Settings {
    /// The key set for RS256 and ES256 tokens
    #[arg(long, env = "LEDGERLINE_JWKS_URL")]
    jwks_url: Option<String>,
    #[arg(long, env = "LEDGERLINE_JWKS_TOKEN")]
    jwks_token: Option<String>,
    /// Asked before each step between membership tiers
    #[arg(long, env = "LEDGERLINE_APPROVAL_URL")]
    approval_url: Option<String>,
    #[arg(long, env = "LEDGERLINE_APPROVAL_TOKEN")]
    approval_token: Option<String>,
    /// Answers bill inquiries, in place of our own bills
    #[arg(long, env = "LEDGERLINE_BILL_SOURCE_URL")]
    bill_source_url: Option<String>,
    #[arg(long, env = "LEDGERLINE_BILL_SOURCE_TOKEN")]
    bill_source_token: Option<String>,
    /// Is sent each inquiry's outcome
    #[arg(long, env = "LEDGERLINE_INQUIRY_CALLBACK_URL")]
    inquiry_callback_url: Option<String>,
    #[arg(long, env = "LEDGERLINE_INQUIRY_CALLBACK_TOKEN")]
    inquiry_callback_token: Option<String>,
    /// Signs callbacks as Standard Webhooks
    #[arg(long, env = "LEDGERLINE_WEBHOOK_SECRET")]
    webhook_secret: Option<String>,
    /// Opens, suspends, resumes and terminates lines on the network
    #[arg(long, env = "LEDGERLINE_PROVISIONING_URL")]
    provisioning_url: Option<String>,
    #[arg(long, env = "LEDGERLINE_PROVISIONING_TOKEN")]
    provisioning_token: Option<String>,
    /// Verifies each new customer
    #[arg(long, env = "LEDGERLINE_IDENTITY_URL")]
    identity_url: Option<String>,
    #[arg(long, env = "LEDGERLINE_IDENTITY_TOKEN")]
    identity_token: Option<String>,
    /// Confirms the recharges that customers make themselves
    #[arg(long, env = "LEDGERLINE_PAYMENT_URL")]
    payment_url: Option<String>,
    #[arg(long, env = "LEDGERLINE_PAYMENT_TOKEN")]
    payment_token: Option<String>,
    /// Stripe's API, which charges customers' cards
    #[arg(long, env = "LEDGERLINE_STRIPE_URL")]
    stripe_url: Option<String>,
    #[arg(long, env = "LEDGERLINE_STRIPE_SECRET_KEY")]
    stripe_secret_key: Option<String>,
    /// What Stripe signs its webhooks with
    #[arg(long, env = "LEDGERLINE_STRIPE_WEBHOOK_SECRET")]
    stripe_webhook_secret: Option<String>,
}

pub struct Connected {
    pub systems: Outside,
    pub card_processor: Option<Arc<dyn Processor>>,
    pub keys: Option<Arc<dyn KeySource>>,
    pub clients: Vec<Arc<Client>>,
}

struct Keys(Arc<Client>);

#[async_trait]
impl KeySource for Keys {
    async fn fetch(&self) -> Result<Vec<u8>, String> {
        fetch(&self.0).await.map_err(|fault| fault.to_string())
    }
}

/// A callback that gets each outcome in the deployment's language.
struct Translated(Callback, Language);

#[async_trait]
impl outside::Callback for Translated {
    async fn send(&self, inquiry: &Inquiry) -> Answer<()> {
        self.0.send(&api::translated_inquiry(inquiry.clone(), self.1)).await
    }
}

impl Settings {
    pub fn connect(&self, language: Language) -> Result<Connected> {
        let mut clients = Vec::new();
        let mut client =
            |name: &'static str, url: &Option<String>, token: &Option<String>| -> Result<Option<Arc<Client>>> {
                let Some(url) = url else { return Ok(None) };
                let url = Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
                let url = url
                    .with_context(|| format!("LEDGERLINE_{}_URL must be an http or https URL", name.to_uppercase()))?;
                clients.push(Arc::new(Client::new(name, Endpoint { url, token: token.clone() })?));
                Ok(clients.last().cloned())
            };
        let secret = self.webhook_secret.as_deref().map(str::parse).transpose();
        let secret = secret.map_err(|problem| anyhow!("LEDGERLINE_WEBHOOK_SECRET: {problem}"))?;
        let callback = client("inquiry_callback", &self.inquiry_callback_url, &self.inquiry_callback_token)?;
        let systems = Outside {
            approval: client("approval", &self.approval_url, &self.approval_token)?.map(|it| it as _),
            identity: client("identity", &self.identity_url, &self.identity_token)?.map(|it| it as _),
            payments: client("payment", &self.payment_url, &self.payment_token)?.map(|it| it as _),
            provisioning: client("provisioning", &self.provisioning_url, &self.provisioning_token)?.map(|it| it as _),
            bill_source: client("bill_source", &self.bill_source_url, &self.bill_source_token)?.map(|it| it as _),
            callback: callback.map(|client| Arc::new(Translated(Callback { client, secret }, language)) as _),
        };
        let keys = client("jwks", &self.jwks_url, &self.jwks_token)?.map(|client| Arc::new(Keys(client)) as _);
        let stripe = client("stripe", &self.stripe_url, &self.stripe_secret_key)?;
        let card_processor = match (stripe, &self.stripe_secret_key, self.stripe_webhook_secret.clone()) {
            (None, None, None) => None,
            (Some(client), Some(_), Some(webhook_secret)) => Some(Arc::new(Stripe { client, webhook_secret }) as _),
            _ => bail!(
                "set all or none of LEDGERLINE_STRIPE_URL, LEDGERLINE_STRIPE_SECRET_KEY and LEDGERLINE_STRIPE_WEBHOOK_SECRET"
            ),
        };
        Ok(Connected { systems, card_processor, keys, clients })
    }
}
