//! What `audit verify` finds in a database that someone has changed.

use super::Story;
use crate::harness::{Node, new_database, serial};

/// Some SQL, and the position and words of the finding that it leads to.
type Change = (String, i64, &'static str);

async fn each_is_found(recompute: bool, changes: impl Fn(&Story) -> Vec<Change>) {
    let node = Node::start().await;
    let story = node.audit_story().await;
    each_is_found_in(node, recompute, changes(&story)).await;
}

/// Tries each change on a copy of a database that verifies.
pub(super) async fn each_is_found_in(mut node: Node, recompute: bool, changes: Vec<Change>) {
    node.kill();
    for memory in ["1", "200000"] {
        node.audit(&["verify", "--streams-in-memory", memory]).await.passed();
    }

    let url = node.setting("DATABASE_URL").to_owned();
    let ((server, original), admin) = (url.rsplit_once('/').unwrap(), new_database().await.connect().await);
    for (sql, position, words) in changes {
        let copy = format!("copy{}", serial());
        admin.batch_execute(&format!("create database {copy} template {original}")).await.unwrap();
        node.set("DATABASE_URL", &format!("{server}/{copy}"));
        node.forge(&sql, recompute).await;
        for memory in ["2", "200000"] {
            node.audit(&["verify", "--streams-in-memory", memory]).await.found(position, words);
        }
    }
}

#[tokio::test]
async fn a_changed_byte_a_deleted_event_a_swap_and_a_cut_tail_are_found() {
    each_is_found(false, |&Story { deduction: at, head, .. }| {
        let set = |change: &str| format!("update events set {change} where position = {at}");
        let swap = format!(
            "{}; update events set position = {at} where position = {at} + 1;
             update events set position = {at} + 1 where position = 0",
            set("position = 0")
        );
        vec![
            (set("data = replace(data, '30.00', '20.00')"), at, "the hash does not follow"),
            (set("actor = 'bdmin'"), at, "the hash does not follow"),
            (set("hash = 'short'"), at, "cannot be read"),
            (set("time = 'infinity'"), at, "cannot be read"),
            (set("position = -1"), 1, "missing or out of place"),
            (format!("delete from events where position = {at}"), at, "missing or out of place"),
            (swap, at, "the hash does not follow"),
            (format!("delete from events where position = {head}"), head, "the tail is cut off"),
        ]
    })
    .await;
}

#[tokio::test]
async fn a_recomputed_chain_must_still_add_up() {
    each_is_found(true, |&Story { deduction: at, hold, head, .. }| {
        let set = |at: i64, change: &str| format!("update events set {change} where position = {at}");
        let edit = |at, old: &str, new: &str| set(at, &format!("data = replace(data, '{old}', '{new}')"));
        let overdrawn = [edit(at, "30.00", "130.00"), edit(at, "70.00", "-30.00")].join(";");
        vec![
            (edit(at, "30.00", "20.00"), at, "the stored balance is 70.00, but the amounts add up to 80.00"),
            (edit(at, "\"number\":2", "\"number\":3"), at, "transaction number 3 should be 2"),
            (edit(at, "30.00", "79228162514264337593543950335"), at, "no command can have had the amount"),
            (edit(hold, "After\":\"6.00", "After\":\"1.00"), hold, "the stored frozen amount is 1.00"),
            (overdrawn, at, "30.00 below its limit"),
            (set(at, "data = 'not JSON'"), at, "cannot be read"),
            (set(at, "stream = 'nothing-1'"), at, "no such aggregate"),
            (set(head, "version = 9"), head, "version 9 follows version 5"),
            (set(head, "time = '2027-01-01Z'"), head, "time goes back"),
            (edit(at, "quote", "other"), at, "the accounts read model differs"),
        ]
    })
    .await;
}

#[tokio::test]
async fn changed_read_models_snapshots_and_keys_are_found() {
    each_is_found(false, |&Story { deduction: at, customer, hold, head, .. }| {
        let accounts = "the accounts read model differs";
        let last_record = head - 2;
        vec![
            (format!("update read_accounts.transactions set amount = 3 where position = {at}"), at, accounts),
            (format!("update read_accounts.transactions set amount = 'NaN' where position = {at}"), at, accounts),
            ("delete from read_accounts.levels".into(), hold, accounts),
            (
                format!("insert into read_accounts.accounts values (9999, {customer}, now(), 'PREPAID')"),
                head + 1,
                accounts,
            ),
            (
                "update read_usage.states set state = '{}'".into(),
                last_record,
                r#"read_usage.states has another state in the row {"stream":"usage-"#,
            ),
            ("insert into read_lines.states values ('line-1', '{}')".into(), head + 1, "no event calls for"),
            ("drop table read_lines.states".into(), head + 1, "read_lines.states cannot be read"),
            ("update snapshots set state = replace(state, '70', '7')".into(), last_record, "its snapshot differs"),
            ("update snapshots set version = 71".into(), head + 1, "a snapshot of an event that the log lacks"),
            (format!("update events set key = null where position = {at} + 1"), at + 1, "the lookup keys differ"),
            (format!("insert into event_keys values ({at} + 1, 'made up')"), at + 1, "the lookup keys differ"),
        ]
    })
    .await;
}
