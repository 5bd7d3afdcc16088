//! Money that does not add up and numbers with a gap are found, though the chain is whole.

use serde_json::json;

use crate::harness::*;

/// The positions of some of its events.
pub(super) struct Books {
    customer: i64,
    /// Of 150.
    recharge: i64,
    /// Of 100, paid at once. Then 30 and 10 of it are credited.
    pub paid_bill: i64,
    credit_notes: [i64; 2],
    /// Of 120 of the recharge. The account gives 90, and the rest is a bill, which is written off.
    reversal: i64,
    written_off: i64,
}

impl Node {
    pub(super) async fn books_story(&self) -> Books {
        let customer = self.customer().await;
        let account = self.account(customer, 0).await;
        let transaction = self.recharge(account, 150).await.ok()["transactionId"].take();
        let recharge = self.last("account.recharged").await;
        let bill = json!({"customerId": customer, "lines": [{"description": "Set-up", "amount": 100}]});
        let paid_bill = self.post("billing/bills", bill).await.ok()["billId"].as_i64().unwrap();
        let credit = async |amount: i64| {
            let note = json!({"amount": amount, "reason": "Goodwill"});
            let issued = self.post(format!("billing/bills/{paid_bill}/credit-notes"), note).await;
            issued.ok()["creditNoteId"].as_i64().unwrap()
        };
        let credit_notes = [credit(30).await, credit(10).await];
        let reversal = json!({"transactionId": transaction, "amount": 120});
        let owed = self.post(format!("accounts/{account}/reversals"), reversal).await.ok()["billId"].take();
        self.post(format!("billing/bills/{owed}/write-off"), json!({})).await.ok();
        let (reversal, written_off) =
            (self.last("account.recharge_reversed").await, self.last("bill.written_off").await);
        Books { customer, recharge, paid_bill, credit_notes, reversal, written_off }
    }

    async fn last(&self, event_type: &str) -> i64 {
        super::position(self.events(event_type).await.last().unwrap())
    }
}

/// Sets a field of an event's data to some JSON.
fn set(position: i64, path: &str, value: impl serde::Serialize) -> String {
    let value = json!(value);
    format!("update events set data = jsonb_set(data::jsonb, '{{{path}}}', '{value}') where position = {position};")
}

#[tokio::test]
async fn each_breach_of_the_books_is_found() {
    let node = Node::start().await;
    let Books { recharge, paid_bill: bill, credit_notes: [first, second], reversal, written_off, .. } =
        node.books_story().await;
    let (paid, owed_bill) = (node.last("bill.paid").await, node.last("bill.issued").await);
    let (forgiven, returned) = (node.last("bill.forgiven").await, node.last("bill.returned").await);
    let transaction = |position: i64| format!("TXN{position:017}");
    let note_of = |amount: &str, credited: &str| {
        set(second, "note,amount", amount)
            + &set(second, "note,lines,0,amount", amount)
            + &set(second, "after,credited", credited)
    };
    let without = |field: &str, position: i64| {
        format!("update events set data = data::jsonb - '{field}' where position = {position};")
    };
    let uncounted = format!(
        r#"update events set type = 'bill.grace_ended', data = '{{"billId":{bill}}}' where position = {returned}"#
    );
    let changes = vec![
        (set(owed_bill, "number,counter", 3), owed_bill, "has the number INV-000003, where INV-000002 is next"),
        (set(owed_bill, "number,counter", 1), owed_bill, "has the number INV-000001, where INV-000002 is next"),
        (without("number", owed_bill), owed_bill, "the bill has no number"),
        (set(first, "note,number,counter", 2), first, "has the number CN-000002, where CN-000001 is next"),
        (set(second, "note,number,counter", 1), second, "has the number CN-000001, where CN-000002 is next"),
        (set(bill, "total", "90.00"), bill, "the total is stored as 90.00, but the amounts add up to 100.00"),
        (set(paid, "paidAfter", "99.00"), paid, "what is paid is stored as 99.00"),
        (set(paid, "transfer,amount", "99.00") + &set(paid, "paidAfter", "99.00"), paid, "no such transaction for it"),
        (set(paid, "transfer,transactionId", transaction(recharge)), paid, "no such transaction for it"),
        (uncounted, returned - 1, "it pays -10.00 for a bill, and no bill counts that"),
        (set(second, "after,credited", "10.00"), second, "what is credited is stored as 10.00"),
        (set(second, "note,lines,0,amount", "9.00"), second, "the credit note's amount is stored as 10.00"),
        (note_of("71.00", "101.00"), second, "101.00 is credited, which is beyond its total of 100.00"),
        (set(forgiven, "amount", "71.00"), forgiven, "less than nothing is billed: 1.00 more is given back"),
        (
            set(written_off, "amount", "31.00") + &set(written_off, "after,writtenOff", "31.00"),
            written_off,
            "31.00 is written off, but only 30.00 is open",
        ),
        (set(reversal, "amount", "151.00"), reversal, "151.00 is reversed, but only 150.00 is left"),
        (set(reversal, "transactionId", transaction(paid - 1)), reversal, "no recharge of this account"),
        (set(reversal, "owed", "20.00"), reversal + 1, "90.00 is deducted for a reversal that does not call for that"),
        (without("purpose", reversal + 1), reversal, "the reversal's 90.00 is not deducted"),
    ];
    super::tampering::each_is_found_in(node, true, changes).await;
}

#[tokio::test]
async fn more_back_than_was_paid_is_found_though_every_sum_agrees() {
    let node = Node::start().await;
    let Books { customer, .. } = node.books_story().await;
    let account = node.account(customer, 50).await;
    let deduction = node.deduct(account, 5).await.ok()["transactionId"].take();
    node.post(format!("accounts/{account}/refund"), json!({"transactionId": deduction, "amount": 5})).await.ok();
    let refund = node.last("account.refunded").await;

    let other = node.customer().await;
    node.account(other, 20).await;
    let bill = json!({"customerId": other, "lines": [{"description": "Repair", "amount": 20}]});
    let bill = node.post("billing/bills", bill).await.ok()["billId"].take();
    node.post(format!("billing/bills/{bill}/credit-notes"), json!({"amount": 20, "reason": "Warranty"})).await.ok();
    let (back, returned) = (node.last("account.refunded").await, node.last("bill.returned").await);

    let refunded_more = set(refund, "amount", "6.00") + &set(refund, "balanceAfter", "51.00");
    let returned_more = set(back, "amount", "25.00")
        + &set(back, "balanceAfter", "25.00")
        + &set(returned, "transfer,amount", "25.00")
        + &set(returned, "paidAfter", "-5.00");
    let changes = vec![
        (refunded_more, refund, "its refunds are 1.00 more than its deductions"),
        (returned_more, back, "has 5.00 more back than it paid for bills"),
    ];
    super::tampering::each_is_found_in(node, true, changes).await;
}

/// Release 1 wrote it. A bill of 520.00 is paid, 500.00 of its usage is voided and credited, and then the bill is voided.
const VOID_AFTER_CREDIT: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/tests/upgrades/format-1-void-after-credit.ndjson");

#[tokio::test]
async fn release_1s_void_after_a_credit_is_reported_and_fails_nothing() {
    let node = Node::prepare([]).await;
    let fault = "a void after a credit gave back 500.00 too much of bill-user:";
    for arguments in [&["verify", "--file", VOID_AFTER_CREDIT][..], &["import", VOID_AFTER_CREDIT], &["verify"]] {
        let output = node.audit(&[arguments, &["--streams-in-memory", "2"]].concat()).await;
        assert!(output.passed().contains(fault) && output.stdout.contains("reissue the void bill"), "{output:?}");
    }

    node.restart().await;
    let (voided, void) = (node.last("bill.voided").await, &node.events("bill.voided").await[0]["data"]["billId"]);
    node.post(format!("billing/bills/{void}/reissue"), json!({})).await.ok();
    let output = node.audit(&["verify"]).await;
    assert!(output.passed().contains(fault) && output.stdout.contains("that has been put right"), "{output:?}");

    // Once a bill has a number, release 1 is no excuse.
    let issued = Vec::from_iter(node.events("bill.issued").await.iter().map(super::position));
    let number = |(at, counter): (&i64, i64)| set(*at, "number", json!({"prefix": "INV-", "counter": counter}));
    let numbered = String::from_iter(issued.iter().zip(1..).map(number));
    super::tampering::each_is_found_in(node, true, vec![(numbered, voided, "less than nothing is billed")]).await;
}
