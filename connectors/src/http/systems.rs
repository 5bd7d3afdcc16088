//! What is said to each outside system, and how its answer is read.

use async_trait::async_trait;
use commands::outside::{self, Answer, Approval, BillSource, Fault, Identity, Payments, Provisioning};
use domain::inquiry::{BillInfo, Inquiry, Request, Status};
use domain::line::{Action, Application, Line, Notice};
use domain::payment::Order;
use domain::profile::Profile;
use domain::{CurrencyCode, CustomerId, LineId, Month};
use reqwest::{StatusCode, Url};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::client::{Reply, json};
use super::{Client, WebhookSecret};

/// The body at a client's URL, for a key set.
pub async fn fetch(client: &Client) -> Answer<Vec<u8>> {
    client.call(client.get(), |reply| Ok(reply.successful()?.body)).await
}

#[async_trait]
impl Approval for Client {
    async fn approves(&self) -> Answer<bool> {
        #[derive(Deserialize)]
        struct Draw {
            status: String,
            random: u8,
        }
        let read = |reply: Reply| match reply.json::<[Draw; 1]>()? {
            [Draw { status, random: random @ (0 | 1) }] if status == "success" => Ok(random == 1),
            _ => Err(Fault::Unknown("it answered neither yes nor no".into())),
        };
        self.call(self.get(), read).await
    }
}

fn approved(reply: Reply) -> Answer<bool> {
    #[derive(Deserialize)]
    struct Verdict {
        approved: bool,
    }
    // A system may give its no with a status such as 402.
    if reply.status.is_client_error() && serde_json::from_slice(&reply.body).is_ok_and(|Verdict { approved }| !approved)
    {
        return Ok(false);
    }
    Ok(reply.json::<Verdict>()?.approved)
}

#[async_trait]
impl Identity for Client {
    async fn verifies(&self, profile: &Profile) -> Answer<bool> {
        let Profile { name, id_type, id_number, birth_date, .. } = profile;
        let body = json(&json!({"name": name, "idType": id_type, "idNumber": id_number, "birthDate": birth_date}))?;
        self.call_about(Some(&profile.id_key()), self.post(self.url.clone(), None, body), approved).await
    }
}

#[async_trait]
impl Payments for Client {
    async fn confirms(&self, order: &Order, currency: CurrencyCode) -> Answer<bool> {
        #[derive(Serialize)]
        #[serde(rename_all = "camelCase")]
        struct Question<'a> {
            payment_id: &'a str,
            account_id: i64,
            customer_id: i64,
            amount: Option<Box<RawValue>>,
            currency: CurrencyCode,
            payment_method: Option<&'a str>,
        }
        let body = json(&Question {
            payment_id: &order.payment_id,
            account_id: order.account_id.0,
            customer_id: order.customer_id.0,
            amount: RawValue::from_string(order.amount.to_string()).ok(),
            currency,
            payment_method: order.payment_method.as_deref(),
        })?;
        // The id is a client's text, and a header cannot hold all text.
        let key: String = order.payment_id.escape_default().collect();
        self.call_about(Some(&order.customer_id.to_string()), self.post(self.url.clone(), Some(&key), body), approved)
            .await
    }
}

impl Client {
    /// The base may be the host, its `/api/v1`, or the whole way to `/provisioning`.
    fn provisioning_url(&self, rest: &str) -> Url {
        let base = self.url.path().trim_end_matches('/');
        let missing = match base {
            "" => "/api/v1/provisioning",
            _ if base.ends_with("/api/v1") => "/provisioning",
            _ => "",
        };
        let mut url = self.url.clone();
        url.set_path(&format!("{base}{missing}/users{rest}"));
        url
    }
}

/// The CRM's codes from here on are for a system's own faults, which may pass.
const FIRST_SYSTEM_ERROR: i64 = 90_000;

/// The CRM's envelope can carry an error inside a 200.
fn error_code(reply: &Reply) -> Option<i64> {
    #[derive(Deserialize)]
    struct Envelope {
        code: i64,
    }
    serde_json::from_slice(&reply.body).ok().map(|Envelope { code }| code).filter(|code| *code != 0)
}

fn acknowledged(reply: Reply) -> Answer<()> {
    match error_code(&reply.successful()?) {
        Some(code) => Err(Fault::Refused(format!("it answered with code {code}"))),
        None => Ok(()),
    }
}

#[async_trait]
impl Provisioning for Client {
    async fn open(&self, application: &Application) -> Answer<()> {
        let Application { user_id, dialled, sim, package_id, .. } = application;
        let body =
            json(&json!({"userId": user_id, "phoneNumber": dialled, "imsi": sim.imsi, "packageId": package_id}))?;
        let request = self.post(self.provisioning_url(""), Some(&format!("line-{user_id}-open")), body);
        self.call_about(Some(&application.customer_id.to_string()), request, acknowledged).await
    }

    async fn notify(&self, line: LineId, notice: Notice) -> Answer<()> {
        self.tell(None, line, notice, json!({})).await
    }

    async fn deliver(&self, line: &Line, notice: Notice) -> Answer<()> {
        let body = line.package_in(notice).map_or(json!({}), |package| json!({"packageId": package}));
        self.tell(Some(line.customer()), line.id(), notice, body).await
    }
}

impl Client {
    async fn tell(&self, customer: Option<CustomerId>, line: LineId, notice: Notice, body: Value) -> Answer<()> {
        let url = self.provisioning_url(&format!("/{line}/{}", notice.action));
        let request = self.post(url, Some(&format!("line-{line}-{}", notice.number)), json(&body)?);
        self.call_about(customer.map(|id| id.to_string()).as_deref(), request, |reply| delivered(notice.action, reply))
            .await
    }
}

fn delivered(action: Action, reply: Reply) -> Answer<()> {
    match (action, reply.status) {
        // A line that the network does not know is as terminated as it can be. The other two routes are optional.
        (Action::Terminate, StatusCode::NOT_FOUND)
        | (Action::Activate | Action::ChangePackage, StatusCode::NOT_FOUND | StatusCode::METHOD_NOT_ALLOWED) => Ok(()),
        // These two say nothing about the notice.
        (_, StatusCode::UNAUTHORIZED | StatusCode::REQUEST_TIMEOUT) => acknowledged(reply),
        (_, status) if status.is_client_error() => Err(Fault::Rejected(format!("it answered {status}"))),
        (_, status) => match error_code(&reply) {
            Some(code) if status.is_success() && code < FIRST_SYSTEM_ERROR => {
                Err(Fault::Rejected(format!("it answered with code {code}")))
            }
            _ => acknowledged(reply),
        },
    }
}

#[async_trait]
impl BillSource for Client {
    async fn bill(&self, line_number: &str, month: Month) -> Answer<Option<BillInfo>> {
        self.fetch_bill(None, line_number, month).await
    }

    async fn bill_for(&self, request: &Request) -> Answer<Option<BillInfo>> {
        self.fetch_bill(Some(request.customer_id), &request.line_number, request.month).await
    }
}

impl Client {
    async fn fetch_bill(&self, customer: Option<CustomerId>, number: &str, month: Month) -> Answer<Option<BillInfo>> {
        let request = self.get().query(&[("lineNumber", number), ("month", &month.to_string())]);
        let read = |reply: Reply| if reply.status == StatusCode::NOT_FOUND { Ok(None) } else { reply.json().map(Some) };
        self.call_about(customer.map(|id| id.to_string()).as_deref(), request, read).await
    }
}

/// Sends inquiries' outcomes on.
pub struct Callback {
    pub client: std::sync::Arc<Client>,
    pub secret: Option<WebhookSecret>,
}

#[async_trait]
impl outside::Callback for Callback {
    async fn send(&self, inquiry: &Inquiry) -> Answer<()> {
        #[derive(Serialize)]
        #[serde(rename_all = "camelCase")]
        struct StatusData<'a> {
            request_id: &'a str,
            status: Status,
            #[serde(skip_serializing_if = "Option::is_none")]
            bill_info: Option<&'a BillInfo>,
            #[serde(skip_serializing_if = "Option::is_none")]
            error_message: Option<&'a str>,
        }
        let id = &inquiry.request.request_id;
        let body = json(&StatusData {
            request_id: id,
            status: inquiry.status(),
            bill_info: inquiry.bill(),
            error_message: inquiry.failure().map(|(_, message)| message),
        })?;
        let signature = self.secret.iter().flat_map(|secret| secret.headers(id, chrono::Utc::now().timestamp(), &body));
        let request = self.client.post(self.client.url.clone(), Some(id), body.clone());
        let request = signature.fold(request, |request, (name, value)| request.header(name, value));
        self.client
            .call_about(Some(&inquiry.request.customer_id.to_string()), request, |reply| reply.successful().map(drop))
            .await
    }
}
