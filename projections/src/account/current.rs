//! Current balances. They are asked for so often that concurrent queries share one statement.

use std::collections::HashMap;
use std::sync::Arc;

use domain::AccountId;
use tokio::sync::{mpsc, oneshot};

use super::{PROJECTION, Standing, standings};
use crate::freshness::Sources;
use crate::replica::Goal;
use crate::{Error, Result, View};

const MAX_TOGETHER: usize = 1000;

struct Question {
    id: AccountId,
    /// What its answer must have seen.
    position: i64,
    reply: oneshot::Sender<Result<Option<Standing>>>,
}

/// Its queue is as long as the number of requests in flight, which the server bounds.
#[derive(Clone)]
pub(crate) struct Standings(mpsc::UnboundedSender<Question>);

impl Standings {
    pub fn start(sources: Arc<Sources>) -> Self {
        let (questions, queue) = mpsc::unbounded_channel();
        tokio::spawn(answer(sources, queue));
        Self(questions)
    }

    /// From a statement that begins after this call.
    pub async fn of(&self, id: AccountId, position: i64) -> Result<Option<Standing>> {
        let (reply, answer) = oneshot::channel();
        let _ = self.0.send(Question { id, position, reply });
        answer.await.map_err(|_| Error::Behind(PROJECTION.name))?
    }
}

async fn answer(sources: Arc<Sources>, mut queue: mpsc::UnboundedReceiver<Question>) {
    let sql = standings("", "", "a.id = any($1)");
    let mut questions = Vec::new();
    while queue.recv_many(&mut questions, MAX_TOGETHER).await > 0 {
        let position = questions.iter().map(|question| question.position).max().unwrap_or(0);
        let view = View::of(&sources, Goal { projection: &PROJECTION, position });
        let found = look_up(&view, &sql, Vec::from_iter(questions.iter().map(|question| question.id.0))).await;
        for Question { id, reply, .. } in questions.drain(..) {
            let _ = reply.send(found.as_ref().map(|found| found.get(&id).cloned()).map_err(Error::clone));
        }
    }
}

async fn look_up(view: &View<'_>, sql: &str, ids: Vec<i64>) -> Result<HashMap<AccountId, Standing>> {
    let rows = view.query(sql, &[&ids]).await?;
    rows.iter().map(|row| Standing::read(row).map(|standing| (standing.id, standing))).collect()
}
