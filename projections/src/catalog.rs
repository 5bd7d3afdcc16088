//! What an administrator sets up: products, channels, meters and prices.

use domain::ai_price::AiModel;
use domain::channel::Channels;
use domain::exchange_rate::ExchangeRate;
use domain::meter::Meter;
use domain::product::{Availability, Event, Product, ProductType};
use domain::{Code, CurrencyCode, Entity};
use store::Columns;

use crate::{Page, Paging, Projection, Reads, Result, Tables, decoded};

pub const PROJECTION: Projection = Projection {
    name: "catalog",
    revision: 1,
    aggregates: &["product", "channel", "meter", "ai_model", "exchange_rate"],
    mirrors: true,
    tables: r#"
        create table {s}.products (
            stream text collate "C" primary key, position bigint not null unique, type text not null, status text not null
        );"#,
    fold: Some(|tables, events| Box::pin(fold(tables, events))),
};

async fn fold(tables: &Tables<'_>, events: &[&store::Event]) -> Result<()> {
    let mut rows: Vec<(&str, i64, &str, &str)> = Vec::new();
    for (stored, event) in decoded::<Product>(events)? {
        if let Event::Created { listing, .. } | Event::Relisted { listing } = event {
            match rows.iter_mut().find(|row| row.0 == stored.stream) {
                Some(row) => row.3 = listing.status.into(),
                None => {
                    rows.push((&stored.stream, stored.position, listing.product_type.into(), listing.status.into()))
                }
            }
        }
    }
    let sql = "insert into {s}.products select unnest($1::text[]), unnest($2::bigint[]), unnest($3::text[]), unnest($4::text[])
               on conflict (stream) do update set status = excluded.status";
    tables.write(sql, Columns::of(&rows).with(|row| row.0).with(|row| row.1).with(|row| row.2).with(|row| row.3)).await
}

pub async fn product(reads: &Reads, id: &Code) -> Result<Option<Product>> {
    reads.view(&PROJECTION).await?.state(Product::stream(id)).await
}

/// Those of the products that exist.
pub async fn products_by_id(reads: &Reads, ids: impl IntoIterator<Item = &Code>) -> Result<Vec<Product>> {
    let streams = ids.into_iter().map(Product::stream).collect();
    reads.view(&PROJECTION).await?.states_of(streams).await
}

pub async fn products(
    reads: &Reads,
    product_type: Option<ProductType>,
    status: Option<Availability>,
    paging: Paging,
) -> Result<Page<Product>> {
    const MATCHES: &str = "type = coalesce($1, type) and status = coalesce($2, status)";
    let view = reads.view(&PROJECTION).await?;
    let (product_type, status) = (product_type.map(<&str>::from), status.map(<&str>::from));
    let total =
        view.count(&format!("select count(*) from {{s}}.products where {MATCHES}"), &[&product_type, &status]).await?;
    let sql = format!(
        "select state from {{s}}.products join {{s}}.states using (stream) where {MATCHES}
         order by position desc limit $3 offset $4"
    );
    Ok(paging.page(view.states(&sql, &[&product_type, &status, &paging.size, &paging.offset()]).await?, total))
}

pub async fn channels(reads: &Reads) -> Result<Channels> {
    Ok(reads.view(&PROJECTION).await?.state(Channels::stream(Channels::ID)).await?.unwrap_or_default())
}

pub async fn meters(reads: &Reads) -> Result<Vec<Meter>> {
    reads.view(&PROJECTION).await?.all_states().await
}

pub async fn meters_by_name(reads: &Reads, names: impl IntoIterator<Item = &Code>) -> Result<Vec<Meter>> {
    let streams = names.into_iter().map(|name| Meter::stream(name)).collect();
    reads.view(&PROJECTION).await?.states_of(streams).await
}

pub async fn ai_models(reads: &Reads) -> Result<Vec<AiModel>> {
    reads.view(&PROJECTION).await?.all_states().await
}

pub async fn exchange_rate(reads: &Reads, currency: CurrencyCode) -> Result<ExchangeRate> {
    Ok(reads.view(&PROJECTION).await?.state(ExchangeRate::stream(&currency)).await?.unwrap_or_default())
}
