//! Stripe as the card processor: its PaymentIntents, SetupIntents, refunds and disputes.

mod amounts;
mod notice;
mod objects;

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use backon::{ConstantBuilder, Retryable};
use commands::cards::{Notice, PaymentState, Processor};
use commands::outside::{Answer, Fault};
use domain::card_charge::Order;
use domain::{Code, Currency, CustomerId, Invalid, Money};
use reqwest::{Method, RequestBuilder, StatusCode};
use serde::de::DeserializeOwned;

use self::amounts::Units;
use self::objects::{Created, Dispute, Intent, PaymentMethod, Refunds, Rejection, SetupIntent};
use super::Client;
use super::client::Reply;

/// The version whose objects [`objects`] reads, whatever the account's own is.
const API_VERSION: &str = "2024-06-20";

/// So many fit the bound on an answer's length.
const REFUNDS_A_PAGE: &str = "25";

/// Stripe answers 409 while another process's request with the same key is running.
const BUSY: &str = "it is busy with the same request";
const WHILE_BUSY: ConstantBuilder = ConstantBuilder::new().with_delay(Duration::from_millis(500)).with_max_times(6);

pub struct Stripe {
    /// With the secret key as its token.
    pub client: Arc<Client>,
    pub webhook_secret: String,
}

/// Stripe's object, or why the request was wrong.
type Outcome<T> = Result<T, Rejection>;

fn read<T: DeserializeOwned>(reply: Reply) -> Answer<Outcome<T>> {
    match reply.status {
        StatusCode::CONFLICT => Err(Fault::Refused(BUSY.into())),
        StatusCode::BAD_REQUEST | StatusCode::PAYMENT_REQUIRED | StatusCode::NOT_FOUND => {
            Rejection::read(&reply.body).map(Err).ok_or_else(|| Fault::Refused(format!("it answered {}", reply.status)))
        }
        _ => reply.json().map(Ok),
    }
}

fn granted<T>(outcome: Outcome<T>) -> Answer<T> {
    outcome.map_err(|rejection| Fault::Rejected(format!("it answered with code {}", rejection.code())))
}

impl Stripe {
    /// Each of `path` is one segment, whatever it holds.
    fn request(&self, method: Method, path: &[&str]) -> RequestBuilder {
        let mut url = self.client.url.clone();
        let has_version = url.path().trim_end_matches('/').ends_with("/v1");
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().extend((!has_version).then_some("v1")).extend(path);
        }
        self.client.request(method, url).header("Stripe-Version", API_VERSION)
    }

    async fn get<T: DeserializeOwned>(&self, path: &[&str], query: &[(&str, &str)]) -> Answer<Outcome<T>> {
        self.client.call(self.request(Method::GET, path).query(query), read).await
    }

    async fn post<T: DeserializeOwned>(&self, path: &[&str], key: &str, form: &[(&str, &str)]) -> Answer<Outcome<T>> {
        let key = format!("ledgerline-{key}");
        let send =
            || self.client.call(self.request(Method::POST, path).header("Idempotency-Key", &key).form(form), read);
        send.retry(WHILE_BUSY).when(|fault| matches!(fault, Fault::Refused(cause) if cause == BUSY)).await
    }

    /// Confirms or cancels. A refusal may only mean that another process was first, so the payment itself is asked then.
    async fn act(
        &self,
        order: &Order,
        payment: &Code,
        action: &str,
        form: &[(&str, &str)],
    ) -> Answer<Outcome<PaymentState>> {
        let key = format!("{}-{action}-{}", order.reference, form.len());
        match self.post::<Intent>(&["payment_intents", payment, action], &key, form).await? {
            Ok(intent) => Ok(Ok(intent.state())),
            Err(rejection) => match self.state(payment).await? {
                PaymentState::Unconfirmed => Ok(Err(rejection)),
                state => Ok(Ok(state)),
            },
        }
    }
}

#[async_trait]
impl Processor for Stripe {
    fn chargeable(&self, amount: Money, currency: Currency) -> Money {
        Units::of(currency).chargeable(amount)
    }

    async fn create_customer(&self, customer: CustomerId, reference: &str) -> Answer<Code> {
        let form = [("metadata[ledgerline_customer]", &*customer.to_string())];
        Ok(granted(self.post::<Created>(&["customers"], &format!("{reference}-customer"), &form).await?)?.id)
    }

    async fn start_setup(&self, customer: &Code, reference: &str) -> Answer<(Code, String)> {
        let form = [("customer", &**customer), ("usage", "off_session"), ("payment_method_types[]", "card")];
        let setup: SetupIntent = granted(self.post(&["setup_intents"], &format!("{reference}-setup"), &form).await?)?;
        Ok((setup.id, setup.client_secret))
    }

    async fn holder_of(&self, payment_method: &Code) -> Answer<Option<Code>> {
        let found = self.get::<PaymentMethod>(&["payment_methods", payment_method], &[]).await?;
        Ok(found.ok().filter(|method| method.r#type == "card").and_then(|card| card.customer))
    }

    async fn open(&self, order: &Order) -> Answer<Result<Code, Code>> {
        let amount = Units::of(order.currency).to_stripe(order.amount).to_string();
        let (currency, charge) = (order.currency.code.to_string().to_lowercase(), order.card_charge_id.to_string());
        let bill = order.bill_id.map(|bill| bill.to_string());
        let mut form = vec![
            ("amount", amount.as_str()),
            ("currency", &currency),
            ("customer", &order.processor_customer_id),
            ("payment_method", &order.payment_method_id),
            ("payment_method_types[]", "card"),
            ("metadata[ledgerline_card_charge]", &charge),
        ];
        form.extend(bill.as_deref().map(|bill| ("metadata[ledgerline_bill]", bill)));
        let opened = self.post::<Created>(&["payment_intents"], &format!("{}-open", order.reference), &form).await?;
        Ok(opened.map(|intent| intent.id).map_err(|rejection| rejection.code()))
    }

    async fn state(&self, payment: &Code) -> Answer<PaymentState> {
        Ok(granted(self.get::<Intent>(&["payment_intents", payment], &[]).await?)?.state())
    }

    async fn confirm(&self, order: &Order, payment: &Code) -> Answer<PaymentState> {
        let mut confirmed = self.act(order, payment, "confirm", &[("off_session", "true")]).await?;
        // localstripe, which developers run in Stripe's place, does not know the flag here.
        if confirmed.as_ref().is_err_and(|rejection| rejection.is_of_unexpected("off_session")) {
            confirmed = self.act(order, payment, "confirm", &[]).await?;
        }
        Ok(confirmed.unwrap_or_else(|rejection| PaymentState::Failed(rejection.code())))
    }

    async fn cancel(&self, order: &Order, payment: &Code) -> Answer<PaymentState> {
        granted(self.act(order, payment, "cancel", &[]).await?)
    }

    async fn refunded(&self, order: &Order, payment: &Code) -> Answer<Money> {
        let (mut total, mut last) = (0_i64, None::<Code>);
        loop {
            let mut query = vec![("payment_intent", &**payment), ("limit", REFUNDS_A_PAGE)];
            query.extend(last.as_deref().map(|last| ("starting_after", last)));
            let page: Refunds = granted(self.get(&["refunds"], &query).await?)?;
            total = total.saturating_add(page.taken());
            match page.next_after() {
                Some(id) if Some(&id) != last.as_ref() => last = Some(id),
                _ => return Ok(Units::of(order.currency).of_stripe(total)),
            }
        }
    }

    async fn disputed(&self, order: &Order, dispute: &Code) -> Answer<Money> {
        let dispute: Dispute = granted(self.get(&["disputes", dispute], &[]).await?)?;
        Ok(dispute.taken_of(order))
    }

    fn read_notice(&self, signature: &str, body: &[u8]) -> Result<Option<Notice>, Invalid> {
        notice::check_signature(&self.webhook_secret, signature, body, chrono::Utc::now().timestamp())?;
        Ok(notice::read(body))
    }
}
