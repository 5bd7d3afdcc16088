//! What a Rust team would otherwise write: axum, cqrs-es and postgres-es, with snapshots and the same two views.
//!
//! It is tuned as such a team would tune it: a pool, prepared statements, the product's allocator, and a lock for
//! each account in place of optimistic retries. It is spared idempotency keys and the hash chain.

mod account;
mod views;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::Result;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode};
use axum::routing::{get, post};
use axum::serve::ListenerExt;
use axum::{Json, Router};
use cqrs_es::AggregateError;
use jsonwebtoken::{DecodingKey, Validation};
use postgres_es::{PostgresCqrs, postgres_snapshot_cqrs};
use rust_decimal::Decimal;
use serde::Deserialize;
use serde_json::{Value, json};
use sqlx::postgres::PgPoolOptions;
use tokio::sync::Mutex;

use self::account::{Account, Command};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const LOCKS: u64 = 16_384;

struct App {
    cqrs: PostgresCqrs<Account>,
    locks: Vec<Mutex<()>>,
    last_id: AtomicU64,
    key: DecodingKey,
    validation: Validation,
}

#[derive(Deserialize)]
struct Claims {
    sub: String,
}

#[derive(Deserialize)]
struct Movement {
    amount: Decimal,
    reason: Option<String>,
}

fn setting(name: &str) -> Result<String> {
    Ok(std::env::var(format!("LEDGERLINE_{name}"))?)
}

#[tokio::main]
async fn main() -> Result<()> {
    let pool = PgPoolOptions::new().max_connections(setting("BASELINE_POOL")?.parse()?).test_before_acquire(false);
    let pool = pool.connect(&setting("DATABASE_URL")?).await?;
    sqlx::raw_sql(views::SCHEMA).execute(&pool).await?;
    let app = App {
        cqrs: postgres_snapshot_cqrs(pool.clone(), views::all(&pool), setting("BASELINE_SNAPSHOT")?.parse()?, ()),
        locks: (0..LOCKS).map(|_| Mutex::default()).collect(),
        last_id: AtomicU64::new(0),
        key: DecodingKey::from_secret(setting("JWT_SECRET")?.as_bytes())?,
        validation: Validation::default(),
    };
    let router = Router::new()
        .route("/readyz", get(|| async { "ready" }))
        .route("/api/v1/accounts", post(open))
        .route("/api/v1/accounts/{id}/{action}", post(move_money));
    let listener =
        tokio::net::TcpListener::bind(setting("LISTEN")?).await?.tap_io(|stream| drop(stream.set_nodelay(true)));
    Ok(axum::serve(listener, router.with_state(Arc::new(app))).await?)
}

async fn execute(app: &App, headers: &HeaderMap, id: u64, command: Command) -> Result<Json<Value>, StatusCode> {
    let token = headers.get("authorization").and_then(|value| value.as_bytes().strip_prefix(b"Bearer "));
    let claims = token.and_then(|token| jsonwebtoken::decode::<Claims>(token, &app.key, &app.validation).ok());
    let metadata = [("actor".to_owned(), claims.ok_or(StatusCode::UNAUTHORIZED)?.claims.sub)].into();
    let _turn = app.locks[(id % LOCKS) as usize].lock().await;
    match app.cqrs.execute_with_metadata(&id.to_string(), command, metadata).await {
        Ok(()) => Ok(Json(json!({"code": 0, "message": "success", "data": {"accountId": id}}))),
        Err(AggregateError::UserError(_)) => Err(StatusCode::CONFLICT),
        Err(_) => Err(StatusCode::INTERNAL_SERVER_ERROR),
    }
}

async fn open(State(app): State<Arc<App>>, headers: HeaderMap) -> Result<Json<Value>, StatusCode> {
    execute(&app, &headers, app.last_id.fetch_add(1, Ordering::Relaxed) + 1, Command::Open).await
}

async fn move_money(
    State(app): State<Arc<App>>,
    Path((id, action)): Path<(u64, String)>,
    headers: HeaderMap,
    Json(Movement { amount, reason }): Json<Movement>,
) -> Result<Json<Value>, StatusCode> {
    let change = if action == "deduct" { -amount } else { amount };
    execute(&app, &headers, id, Command::Move { change, reason }).await
}
