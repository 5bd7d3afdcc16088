//! A request to see one month's bill of a line.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::{
    Context, CustomerId, Entity, InquiryId, Instant, Job, LineId, Month, Name, Phone, Refusal, Remark, Timer, codes,
};

codes! {
    pub enum PaymentStatus { Paid, Unpaid, Overdue }
}

/// Amounts are whole minor units.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BillInfo {
    pub product_name: Name,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contract_info: Option<Remark>,
    pub billing_month: Month,
    pub total_amount: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub discount_info: Option<Vec<DiscountInfo>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub usage: Option<UsageInfo>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub termination_fee: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub device_installment: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payment_info: Option<PaymentInfo>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct DiscountInfo {
    pub name: Remark,
    pub amount: i64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct UsageInfo {
    pub voice: Remark,
    pub sms: Remark,
    pub data: Remark,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PaymentInfo {
    pub billing_date: NaiveDate,
    pub payment_status: PaymentStatus,
    pub payment_method: Remark,
}

codes! {
    /// Where an answer came from.
    pub enum Origin { BillSource, Cache, OwnBills }
}

codes! {
    pub enum Failure { NoBill, NoSource, SourceFailed, CircuitOpen }
}

codes! {
    #[schema(as = InquiryStatus)]
    pub enum Status { Completed, Processing, Failed }
}

/// The look-up behind an outcome.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Lookup {
    pub origin: Origin,
    pub duration_ms: u32,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = InquiryRequest)]
pub struct Request {
    pub inquiry_id: InquiryId,
    /// The id that clients see: `REQ_20270110_42`.
    pub request_id: String,
    pub user_id: LineId,
    pub customer_id: CustomerId,
    pub phone: Phone,
    /// The number as a bill shows it.
    pub line_number: String,
    pub month: Month,
    pub at: Instant,
    /// The local date of `at`.
    pub day: NaiveDate,
}

impl Request {
    pub fn id_in(request_id: &str) -> Option<InquiryId> {
        request_id.rsplit_once('_')?.1.parse().ok()
    }
}

pub type Outcome = Result<BillInfo, (Failure, String)>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    pub outcome: Outcome,
    pub lookup: Lookup,
    pub at: Instant,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Inquiry {
    pub request: Request,
    pub answer: Option<Answer>,
    pub callback_due: bool,
}

impl Inquiry {
    pub fn bill(&self) -> Option<&BillInfo> {
        self.answer.as_ref()?.outcome.as_ref().ok()
    }

    pub fn failure(&self) -> Option<(Failure, &str)> {
        self.answer.as_ref()?.outcome.as_ref().err().map(|(failure, message)| (*failure, message.as_str()))
    }

    pub fn status(&self) -> Status {
        match &self.answer {
            None => Status::Processing,
            Some(Answer { outcome: Ok(_), .. }) => Status::Completed,
            Some(_) => Status::Failed,
        }
    }
}

pub enum Command {
    Request {
        line: LineId,
        customer: CustomerId,
        phone: Phone,
        month: Option<Month>,
    },
    /// `notify` says whether there is a callback to tell.
    Answer {
        outcome: Outcome,
        lookup: Lookup,
        notify: bool,
    },
    CallbackAccepted,
}

events! {
    /// Someone asked for a bill. Nothing has been looked up yet.
    Requested(Request),
    /// The bill was found.
    Completed { bill: BillInfo, lookup: Lookup, notify: bool, at: Instant },
    /// There is no bill, or it could not be had.
    Failed { failure: Failure, message: String, lookup: Lookup, notify: bool, at: Instant },
    /// The callback accepted the outcome.
    CallbackAccepted {},
}

aggregate!(Inquiry, "inquiry");

impl Entity for Inquiry {
    type Id = InquiryId;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let at = context.now;
        let event = match command {
            Command::Request { month: Some(month), .. } if month > context.month() => {
                return Err(Refusal::invalid("inquiryMonth", "must not be in the future"));
            }
            Command::Request { line, customer, phone, month } => Event::Requested(Request {
                inquiry_id: context.position.into(),
                request_id: format!(
                    "REQ_{}_{}",
                    context.calendar.day(at).to_string().replace('-', ""),
                    context.position
                ),
                user_id: line,
                customer_id: customer,
                line_number: phone.dashed(context.country),
                phone,
                month: month.unwrap_or(context.month()),
                day: context.calendar.day(at),
                at,
            }),
            Command::Answer { .. } if self.answer.is_some() => return Ok(Vec::new()),
            Command::Answer { outcome: Ok(bill), lookup, notify } => Event::Completed { bill, lookup, notify, at },
            Command::Answer { outcome: Err((failure, message)), lookup, notify } => {
                Event::Failed { failure, message, lookup, notify, at }
            }
            Command::CallbackAccepted if self.callback_due => Event::CallbackAccepted {},
            Command::CallbackAccepted => return Ok(Vec::new()),
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Requested(request) => self.request = request,
            Event::Completed { bill, lookup, notify, at } => {
                (self.answer, self.callback_due) = (Some(Answer { outcome: Ok(bill), lookup, at }), notify);
            }
            Event::Failed { failure, message, lookup, notify, at } => {
                (self.answer, self.callback_due) =
                    (Some(Answer { outcome: Err((failure, message)), lookup, at }), notify);
            }
            Event::CallbackAccepted {} => self.callback_due = false,
        }
    }

    fn decides_for(&self, command: &Command) -> Option<CustomerId> {
        if let Command::Request { customer, .. } = command { Some(*customer) } else { None }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.request.customer_id)
    }

    fn jobs(&self) -> Vec<Timer> {
        match &self.answer {
            None if self.request.request_id.is_empty() => Vec::new(),
            None => vec![Job::AnswerInquiry.at(self.request.at)],
            Some(answer) => Vec::from_iter(self.callback_due.then(|| Job::SendCallback.at(answer.at))),
        }
    }
}
