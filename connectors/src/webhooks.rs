//! Sends the log's events to the endpoints that want them. It runs in the worker role.
//!
//! Each endpoint is a reader of the log with a checkpoint and a task of its own, so one that is dead holds up no other.

mod courier;
mod guard;
mod sender;

use std::collections::HashMap;
use std::time::Duration;

use commands::App;
use domain::WebhookId;
use domain::webhook::Endpoint;
use tokio::sync::watch;
use tokio_util::sync::{CancellationToken, DropGuard};
use tokio_util::task::TaskTracker;

use self::courier::Courier;
pub use self::guard::Guard;
pub use self::sender::Sender;

const POLL: Duration = Duration::from_millis(200);

struct Dispatcher {
    app: App,
    sender: Sender,
    /// The end of the log, and its hash: after a failover, one position may be another event's.
    head: watch::Sender<store::Head>,
    /// Dropping a guard ends its courier.
    couriers: HashMap<WebhookId, (Endpoint, DropGuard)>,
    tasks: TaskTracker,
}

pub async fn run(app: App, sender: Sender, stop: CancellationToken) {
    let tasks = TaskTracker::new();
    let mut dispatcher =
        Dispatcher { app, sender, head: watch::Sender::default(), couriers: HashMap::new(), tasks: tasks.clone() };
    let working = async move {
        loop {
            if let Err(error) = dispatcher.turn().await {
                tracing::warn!(%error, "the webhooks cannot be read");
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
            tokio::time::sleep(POLL).await;
        }
    };
    stop.run_until_cancelled(working).await;
    tasks.close();
    tasks.wait().await;
}

impl Dispatcher {
    /// Gives each endpoint that is new or has changed a new courier, before any learns that the log has grown.
    async fn turn(&mut self) -> commands::Result<()> {
        let head = self.app.log.head().await?;
        if head == *self.head.borrow() {
            return Ok(());
        }
        let wanted = commands::webhook::all(&self.app).await?;
        self.couriers.retain(|_, (served, _)| wanted.all.contains(served));
        for endpoint in &wanted.all {
            self.couriers.entry(endpoint.id).or_insert_with(|| {
                let end = CancellationToken::new();
                let courier = Courier::new(self.app.log.clone(), self.sender.clone(), endpoint.clone());
                self.tasks.spawn(courier.run(self.head.subscribe(), end.clone()));
                (endpoint.clone(), end.drop_guard())
            });
        }
        self.head.send_replace(head);
        Ok(())
    }
}
