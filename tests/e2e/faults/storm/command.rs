//! The commands that clients draw, each with what it must leave in the log.

use rand::RngExt;
use rand::rngs::StdRng;
use rust_decimal::Decimal;
use serde_json::{Value, json};

use super::rig::Rig;
use crate::harness::*;

/// An event that a command is for: its type, for money the account and the amount, and for a document its number.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Effect {
    pub kind: String,
    pub money: Option<(i64, Decimal)>,
    pub number: Option<String>,
}

/// What a client has made and can go on with. Accounts are indexes into the rig's.
#[derive(Default)]
pub struct Belongings {
    holds: Vec<(usize, Value, Decimal)>,
    deductions: Vec<(usize, Value)>,
    customers: Vec<i64>,
    bill: Option<Value>,
}

pub struct Command {
    pub kind: Kind,
    /// An index into the rig's accounts.
    pub account: usize,
    path: String,
    body: Value,
    amount: Decimal,
    /// The `type` of its event.
    event: &'static str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Recharge,
    Deduct,
    DeductThrice,
    Hold,
    Capture,
    Release,
    Refund,
    Usage,
    Bill,
    /// With a tax code that does not exist, which only the writer can tell.
    BadBill,
    CreditNote,
    Pay,
    Register,
    OpenLine,
    Subscribe,
    Cancel,
    Suspend,
    Resume,
}

impl Kind {
    /// More goes out than comes in, so accounts stay near their limits.
    pub const AT_A_TILL: [Self; 16] = {
        use Kind::*;
        [
            Recharge,
            Recharge,
            Recharge,
            Deduct,
            Deduct,
            DeductThrice,
            Hold,
            Capture,
            Capture,
            Release,
            Refund,
            Usage,
            Bill,
            BadBill,
            CreditNote,
            CreditNote,
        ]
    };

    /// These call an outside system, or have a worker call one.
    pub const IN_A_SHOP: [Self; 8] = {
        use Kind::*;
        [Pay, Pay, Register, OpenLine, Subscribe, Cancel, Suspend, Resume]
    };
}

impl Command {
    /// `None` if the client has nothing to do it to.
    pub fn draw(kind: Kind, rig: &Rig, own: &mut Belongings, random: &mut StdRng) -> Option<Self> {
        let (mut account, mut amount) =
            (random.random_range(0..rig.accounts.len()), Decimal::new(random.random_range(1..2000), 2));
        let mut named = Value::Null;
        match kind {
            Kind::Capture | Kind::Release => (account, named, amount) = own.holds.pop()?,
            Kind::Refund => (account, named) = own.deductions.last()?.clone(),
            Kind::Bill | Kind::BadBill | Kind::CreditNote => amount = (amount / Decimal::TEN).ceil(),
            _ => {}
        }
        let (target, node) = (&rig.accounts[account], &rig.operator.node);
        let (of_account, of_line) =
            (|rest: &str| format!("accounts/{}/{rest}", target.id), |rest| format!("users/{}/{rest}", target.line));
        let (sum, tier) =
            (json!({"amount": amount}), |tier| json!({"phone": target.phone, "channelId": 1, "type": tier}));
        let (path, body, event) = match kind {
            Kind::Recharge | Kind::Pay => (of_account("recharge"), sum, "account.recharged"),
            Kind::Deduct => (of_account("deduct"), json!({"amount": amount, "reason": "goods"}), "account.deducted"),
            Kind::DeductThrice => {
                let items = vec![json!({"accountId": target.id, "amount": amount}); 3];
                ("billing/batch-deduct".into(), json!({"deductions": items}), "account.deducted")
            }
            Kind::Hold => (of_account("holds"), sum, "account.hold_placed"),
            Kind::Capture => (of_account(&format!("holds/{named}/capture")), sum, "account.deducted"),
            Kind::Release => (of_account(&format!("holds/{named}/release")), json!({}), "account.hold_ended"),
            Kind::Refund => {
                (of_account("refund"), json!({"transactionId": named, "amount": amount}), "account.refunded")
            }
            Kind::Usage => {
                let record =
                    usage(format!("user:{}", target.line), "voice", "2027-01-10T12:00:00Z", json!({"quantity": 1}));
                ("usage-records".into(), record, "usage.recorded")
            }
            Kind::Bill | Kind::BadBill => {
                let tax_code = (kind == Kind::BadBill).then_some("UNKNOWN");
                let line = json!({"description": "Goods", "amount": amount, "taxCode": tax_code});
                ("billing/bills".into(), json!({"customerId": target.customer, "lines": [line]}), "bill.issued")
            }
            Kind::CreditNote => {
                let path = format!("billing/bills/{}/credit-notes", own.bill.as_ref()?);
                (path, json!({"amount": amount, "reason": "returned"}), "bill.credit_note_issued")
            }
            Kind::Register => ("customers/individual".into(), node.customer_request(), "customer.registered"),
            Kind::OpenLine => {
                let request = node.line_request(own.customers.pop()?, &rig.package, &format!("0103{:07}", serial()));
                ("users".into(), request, "line.opened")
            }
            Kind::Subscribe => ("subscribe".into(), tier("BASIC"), "member.subscribed"),
            Kind::Cancel => ("subscribe/cancel".into(), tier("NONE"), "member.cancelled"),
            Kind::Suspend => (of_line("suspend"), json!({"reason": "USER_REQUEST"}), "line.suspended"),
            Kind::Resume => (of_line("resume"), json!({}), "line.resumed"),
        };
        Some(Self { kind, account, path, body, amount, event })
    }

    pub fn request(&self, rig: &Rig, node: &Node) -> Request {
        let request = node.post(&self.path, self.body.clone());
        if self.kind == Kind::Pay { request.customer(rig.accounts[self.account].customer) } else { request }
    }

    pub fn moves_money(&self) -> bool {
        self.event.starts_with("account.")
    }

    /// What the log must hold, now that the command was answered with `data`.
    pub fn effects(&self, rig: &Rig, data: &Value) -> Vec<Effect> {
        let money = self.moves_money().then_some((rig.accounts[self.account].id, self.amount));
        let number = data["number"].as_str().filter(|_| self.event.starts_with("bill."));
        let effect = |kind: &str| Effect { kind: kind.into(), money, number: number.map(Into::into) };
        match self.kind {
            Kind::DeductThrice => {
                vec![effect(self.event); column(&data["items"], "code").iter().filter(|code| **code == 0).count()]
            }
            Kind::Capture => vec![effect("account.hold_ended"), effect(self.event)],
            _ => vec![effect(self.event)],
        }
    }

    /// Keeps what later commands can use, and gives the path of anything new that can be read.
    pub fn keep(&self, data: &Value, own: &mut Belongings) -> Option<String> {
        match self.kind {
            Kind::Hold => own.holds.push((self.account, data["holdId"].clone(), self.amount)),
            Kind::Deduct => own.deductions = vec![(self.account, data["transactionId"].clone())],
            Kind::Register => {
                own.customers.push(data["customerId"].as_i64().unwrap());
                return Some(format!("customers/{}", data["customerId"]));
            }
            Kind::Bill => return Some(format!("billing/bills/{}", own.bill.insert(data["billId"].clone()))),
            Kind::CreditNote => return Some(format!("billing/credit-notes/{}", data["creditNoteId"])),
            Kind::OpenLine => return Some(format!("users/{}", data["userId"])),
            _ => {}
        }
        None
    }
}
