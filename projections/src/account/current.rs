//! Current balances. They are asked for so often that concurrent queries share one statement.

use std::collections::HashMap;

use domain::AccountId;
use store::Database;
use tokio::sync::{mpsc, oneshot};

use super::{PROJECTION, Standing, standings};
use crate::{Error, Result};

const MAX_TOGETHER: usize = 1000;

type Question = (AccountId, oneshot::Sender<Result<Option<Standing>>>);

/// Its queue is as long as the number of requests in flight, which the server bounds.
#[derive(Clone)]
pub(crate) struct Standings(mpsc::UnboundedSender<Question>);

impl Standings {
    pub fn start(database: Database) -> Self {
        let (questions, queue) = mpsc::unbounded_channel();
        tokio::spawn(answer(database, queue));
        Self(questions)
    }

    /// From a statement that begins after this call.
    pub async fn of(&self, id: AccountId) -> Result<Option<Standing>> {
        let (reply, answer) = oneshot::channel();
        let _ = self.0.send((id, reply));
        answer.await.map_err(|_| Error::Behind(PROJECTION.name))?
    }
}

async fn answer(database: Database, mut queue: mpsc::UnboundedReceiver<Question>) {
    let sql = standings("", "", "a.id = any($1)").replace("{s}", &PROJECTION.schema());
    let mut questions = Vec::new();
    while queue.recv_many(&mut questions, MAX_TOGETHER).await > 0 {
        let found = look_up(&database, &sql, Vec::from_iter(questions.iter().map(|(id, _)| id.0))).await;
        for (id, reply) in questions.drain(..) {
            let _ = reply.send(found.as_ref().map(|found| found.get(&id).cloned()).map_err(Error::clone));
        }
    }
}

async fn look_up(database: &Database, sql: &str, ids: Vec<i64>) -> Result<HashMap<AccountId, Standing>> {
    let rows = database.query(sql, &[&ids]).await?;
    rows.iter().map(|row| Standing::read(row).map(|standing| (standing.id, standing))).collect()
}
