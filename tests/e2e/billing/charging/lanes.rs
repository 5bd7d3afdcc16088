//! Single commands beside bulk work.

use futures_util::future::{join, join_all};
use serde_json::json;

use super::debtor;
use crate::harness::TAKE_THE_LOGS_LOCK;
use crate::harness::{column, eventually, merged};

#[tokio::test]
async fn a_single_command_passes_the_batches_that_wait() {
    let it = debtor().await;
    let holder = it.node.db().await;
    holder.batch_execute(TAKE_THE_LOGS_LOCK).await.unwrap();
    let batch = |n: usize| {
        let records = Vec::from_iter((0..200).map(|_| it.call(1)));
        it.node.post("usage-records", json!(records)).key(&n.to_string()).into_future()
    };
    let single = async {
        let waiting = "select from pg_locks where locktype = 'advisory' and not granted and database =
                       (select oid from pg_database where datname = current_database())";
        eventually(|| async { !holder.query(waiting, &[]).await.unwrap().is_empty() }).await;
        let release = async {
            // Any answer on another connection shows that the node has had its turn with the recharge.
            for _ in 0..5 {
                it.entitlements().await;
            }
            holder.batch_execute("commit").await.unwrap();
        };
        join(it.node.recharge(it.account, 1).into_future(), release).await.0
    };
    let (batches, recharge) = join(join_all((0..12).map(batch)), single).await;
    assert!(batches.iter().all(|batch| batch.ok()["accepted"] == 200));
    assert!(batches.iter().any(|batch| batch.position() > recharge.position()));
}

#[tokio::test]
async fn a_batch_in_pieces_answers_as_a_whole_one_would() {
    let it = debtor().await;
    let mut records = Vec::from_iter((0..1000).map(|_| it.call(1)));
    records[3] = json!({});
    records[600] = records[0].clone();
    records[700] = merged(records[1].clone(), json!({"data": {"quantity": 2}}));
    records[999] = merged(it.call(1), json!({"subject": "customer:999999"}));
    let intake = it.node.post("usage-records", json!(records)).await.ok();
    assert_eq!([&intake["accepted"], &intake["duplicates"]], [996, 1]);
    assert_eq!(column(&intake["rejected"], "index"), [3, 700, 999]);
    assert_eq!(column(&intake["rejected"], "code"), ["VALIDATION_ERROR", "RECORD_CONFLICT", "CUSTOMER_NOT_FOUND"]);
}

#[tokio::test]
async fn a_batch_in_pieces_keeps_its_idempotency_key() {
    let it = debtor().await;
    let mut records = Vec::from_iter((0..1000).map(|_| it.call(1)));
    records[3] = json!({});
    records[600] = records[0].clone();
    let send = |records: &[_]| it.node.post("usage-records", json!(records)).key("once");
    let (first, again) = (send(&records).await, send(&records).await);
    assert_eq!([&first.ok()["accepted"], &first.ok()["duplicates"]], [998, 1]);
    assert_eq!((again.ok(), again.position()), (first.ok(), first.position()));
    send(&records[1..]).await.refused(422, "IDEMPOTENCY_KEY_REUSED");

    // This is how a key of format 1 stands: with the whole answer.
    let answer = json!({"accepted": 7, "duplicates": 0, "rejected": []}).to_string();
    let rewrite = "update idempotency set outcome = $1 where outcome like '{\"pieces%'";
    assert_eq!(it.node.db().await.execute(rewrite, &[&answer]).await.unwrap(), 1);
    assert_eq!(send(&records).await.ok()["accepted"], 7);
}
