//! Taking back money that came in.

use serde_json::{Value, json};

use super::{debtor, path_of};
use crate::billing::charges;
use crate::billing::plans::Company;
use crate::harness::{Request, dec, money};

impl Company {
    fn reverse(&self, receipt: &Value, amount: u32) -> Request {
        let body = json!({"transactionId": receipt["transactionId"], "amount": amount, "reason": "Chargeback"});
        self.node.post(format!("accounts/{}/reversals", self.account), body)
    }
}

#[tokio::test]
async fn what_the_account_no_longer_has_becomes_a_bill_without_tax() {
    let it = debtor().await;
    it.node.put(format!("{}/billing", it.path), json!({"taxCode": "HIGH"})).await.ok();
    let recharge = it.node.recharge(it.account, 100).await.ok();
    let paid = it.one_off(70, None).await;
    it.node.post(format!("accounts/{}/holds", it.account), json!({"amount": 10, "reason": "Deposit"})).await.ok();

    let reversal = it.reverse(&recharge, 100).await.ok();
    assert_eq!([money(&reversal["taken"]), money(&reversal["balanceAfter"])], [dec("20"), dec("10")]);
    let owed = path_of(&reversal);
    assert_eq!(charges(&it.node.get(&owed).await.ok()), "REVERSAL 80");
    assert_eq!([it.stands(&paid).await, it.stands(&owed).await], ["PAID: 70 paid", "UNPAID: 80 open"]);
    it.credit(&owed, 1).await.refused(409, "CREDIT_EXCEEDED");
    it.check().await;

    it.node.recharge(it.account, 50).await.ok();
    it.act(&owed, "write-off").await.ok();
    assert_eq!(it.stands(&owed).await, "WRITTEN_OFF: 50 paid, 30 writtenOff");
    it.check().await;
}

#[tokio::test]
async fn all_reversals_of_a_payment_never_pass_it() {
    let it = debtor().await;
    it.node.recharge(it.account, 500).await.ok();
    let payment = it.pay(&it.one_off(10, None).await, 100).await.ok();
    assert_eq!(it.reverse(&payment, 60).await.ok()["billId"], Value::Null);
    it.node.restart().await;
    it.reverse(&payment, 41).await.refused(409, "REVERSAL_EXCEEDED");
    let last = it.reverse(&payment, 40).await.ok();
    assert_eq!(it.holds().await, "490");

    // Neither the reversal nor a refund of it brings the money back.
    it.reverse(&last, 1).await.refused(409, "NOT_REVERSIBLE");
    let refund = json!({"transactionId": last["transactionId"], "amount": 1, "reason": "Undo"});
    assert_eq!(it.node.post(format!("accounts/{}/refund", it.account), refund).await.status, 409);
    let others = it.node.recharge(it.node.account(it.node.customer().await, 0).await, 5).await.ok();
    for unknown in [others, json!({"transactionId": "nonsense"})] {
        it.reverse(&unknown, 1).await.refused(404, "TRANSACTION_NOT_FOUND");
    }
    it.check().await;
}
