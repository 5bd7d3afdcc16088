//! The catalog.

mod preview;
mod rate;
mod selling;

use commands::catalog;
use domain::Reason::*;
use domain::product::{Availability, Charging, Limits, Listing, Product, ProductType, Terms, Timing};
use domain::rate::Decks;
use domain::{Code, Currency, CurrencyCode, Month, Name, Quantity, Refusal};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::rate::RateBody;
use self::selling::Selling;
use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.tag("Catalog");
    routes
        .post("/api/v1/products", Admin, create)
        .doc("Add a package, an add-on or a plan")
        .created()
        .refuses(&[ProductExists]);
    routes
        .post("/api/v1/product-previews", StaffOrAuditor, preview::preview)
        .named("preview_product")
        .doc("What a cycle of a product would cost with sample usage; nothing is written");
    routes.get("/api/v1/products", Catalog, list).doc("List products");
    routes.get("/api/v1/products/{productId}", Catalog, read).doc("Read a product").refuses(&[ProductNotFound]);
    routes
        .put("/api/v1/products/{productId}", Admin, replace)
        .doc("Replace a product; new prices and allowances hold from next month")
        .restates()
        .refuses(&[ProductNotFound]);
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct LimitsBody {
    users: Option<Number>,
    storage_bytes: Option<Number>,
    ai_tokens: Option<Number>,
}

/// A product, as it is sent and shown.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ProductBody {
    /// Required on creation.
    /// For example `BASIC`.
    pub product_id: Option<Code>,
    /// For example `Basic`.
    product_name: Name,
    /// Required on creation, and never changes.
    /// For example `PACKAGE`.
    #[serde(rename = "type")]
    product_type: Option<ProductType>,
    /// An UNAVAILABLE product cannot be taken; those who have it keep it.
    status: Option<Availability>,
    /// For a period of one month, give this or `fee`. Of a longer one, it is a month's rounded share.
    /// For example `10`.
    monthly_fee: Option<Number>,
    /// For one period and one seat.
    fee: Option<Number>,
    /// The deployment's by default. It never changes, and nor do `charging`, `timing` and `intervalMonths`.
    currency: Option<CurrencyCode>,
    /// REAL_TIME is for plans and packages, and implies IN_ADVANCE.
    charging: Option<Charging>,
    /// IN_ADVANCE is for plans, and for REAL_TIME packages.
    timing: Option<Timing>,
    /// 1 (the default), or with IN_ADVANCE 3, 6 or 12.
    interval_months: Option<u32>,
    /// For a plan: its fee starts so many days after it does. A customer gets one trial.
    trial_days: Option<u32>,
    /// For a plan or a package: the least that a cycle's fee and usage come to.
    minimum: Option<Number>,
    /// Names of what it entitles to.
    features: Option<Vec<Code>>,
    included_traffic_mb: Option<Number>,
    included_voice_min: Option<Number>,
    included_sms: Option<Number>,
    rates: Option<Vec<RateBody>>,
    limits: Option<LimitsBody>,
    excludes: Option<Vec<Code>>,
    requires: Option<Vec<Code>>,
    renews: Option<bool>,
    vat_applicable: Option<bool>,
    /// Its tax rate, in place of the deployment's. It implies `vatApplicable`.
    #[serde(skip_serializing_if = "Option::is_none")]
    tax_code: Option<Code>,
    term_months: Option<u32>,
    termination_fee: Option<Number>,
}

fn quantity(field: &str, value: Option<Number>) -> Result<Option<Quantity>, Refusal> {
    value.map(|value| value.quantity(field)).transpose()
}

impl ProductBody {
    /// `currency` is the deployment's.
    pub fn terms(&self, currency: Currency) -> Result<Terms, Refusal> {
        self.terms_for(self.selling(currency, None)?, &[])
    }

    fn terms_for(&self, selling: Selling, shown: &[&Terms]) -> Result<Terms, Refusal> {
        let (currency, (monthly_fee, period_fee)) = (selling.currency, self.fees(selling, shown)?);
        let (rates, limits) = (self.rates.iter().flatten().enumerate(), self.limits.clone().unwrap_or_default());
        Ok(Terms {
            monthly_fee,
            period_fee,
            trial_days: self.trial_days.filter(|days| *days > 0),
            minimum: self.minimum.map(|it| it.amount("minimum", currency)).transpose()?.filter(|it| it.is_positive()),
            included_traffic_mb: quantity("includedTrafficMb", self.included_traffic_mb)?,
            included_voice_min: quantity("includedVoiceMin", self.included_voice_min)?,
            included_sms: quantity("includedSms", self.included_sms)?,
            rates: rates.map(|(index, rate)| rate.read(&format!("rates[{index}]"))).collect::<Result<_, _>>()?,
            decks: Decks::default(),
            limits: Limits {
                users: quantity("limits.users", limits.users)?,
                storage_bytes: quantity("limits.storageBytes", limits.storage_bytes)?.or(selling.unnamed_limit()),
                ai_tokens: quantity("limits.aiTokens", limits.ai_tokens)?.or(selling.unnamed_limit()),
            },
            renews: self.renews.unwrap_or(false),
            vat_applicable: self.vat_applicable.unwrap_or(false) || self.tax_code.is_some(),
            tax_code: self.tax_code.clone(),
            term_months: self.term_months.filter(|months| *months > 0),
            termination_fee: self.termination_fee.map(|fee| fee.amount("terminationFee", currency)).transpose()?,
            carry_over: self.rates.iter().flatten().filter_map(RateBody::carried_meter).collect(),
        })
    }

    /// The fields that a product of this type is never charged by. Under strict handling, the first is refused.
    fn ignored(&self, product_type: ProductType, call: &Call) -> Result<Vec<String>, Refusal> {
        let mut given = Vec::new();
        if product_type == ProductType::ValueAdded {
            for (index, rate) in self.rates.iter().flatten().enumerate() {
                given.extend(rate.price_fields().map(|field| format!("rates[{index}].{field}")));
            }
            given.extend(self.term_months.filter(|months| *months > 0).map(|_| "termMonths".to_owned()));
            given.extend(self.termination_fee.filter(|fee| !fee.0.is_zero()).map(|_| "terminationFee".to_owned()));
        }
        match given.first().filter(|_| call.is_strict()) {
            Some(field) => {
                Err(Refusal::invalid(field, "is never charged on an add-on, which has a fee and allowances"))
            }
            None => Ok(given),
        }
    }

    fn listing(self, product_id: Code, selling: Selling) -> Listing {
        Listing {
            product_id,
            product_name: self.product_name,
            product_type: self.product_type.unwrap_or_default(),
            status: self.status.unwrap_or_default(),
            excludes: self.excludes.unwrap_or_default(),
            requires: self.requires.unwrap_or_default(),
            currency: selling.own_currency,
            advance_months: selling.advance_months,
            features: self.features.unwrap_or_default(),
            charging: selling.charging,
        }
    }

    fn show(listing: &Listing, terms: &Terms, deployments: Currency) -> Self {
        let Limits { users, storage_bytes, ai_tokens } = terms.limits;
        let shown = |quantity: Option<Quantity>| quantity.map(Number::of);
        Self {
            product_id: Some(listing.product_id.clone()),
            product_name: listing.product_name.clone(),
            product_type: Some(listing.product_type),
            status: Some(listing.status),
            monthly_fee: Some(Number::of(terms.monthly_fee)),
            fee: Some(Number::of(terms.fee())),
            currency: Some(listing.currency_or(deployments).code),
            charging: Some(listing.charging),
            timing: Some(listing.timing()),
            interval_months: Some(listing.interval_months()),
            trial_days: terms.trial_days,
            minimum: terms.minimum.map(Number::of),
            features: Some(listing.features.clone()),
            included_traffic_mb: shown(terms.included_traffic_mb),
            included_voice_min: shown(terms.included_voice_min),
            included_sms: shown(terms.included_sms),
            rates: Some(terms.rates.iter().map(|rate| RateBody::show(rate, terms)).collect()),
            limits: Some(LimitsBody {
                users: shown(users),
                storage_bytes: shown(storage_bytes),
                ai_tokens: shown(ai_tokens),
            }),
            excludes: Some(listing.excludes.clone()),
            requires: Some(listing.requires.clone()),
            renews: Some(terms.renews),
            vat_applicable: Some(terms.vat_applicable),
            tax_code: terms.tax_code.clone(),
            term_months: terms.term_months,
            termination_fee: terms.termination_fee.map(Number::of),
        }
    }
}

/// A product under this month's terms.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ProductView {
    #[serde(flatten)]
    current: ProductBody,
    /// The product under next month's terms, if they differ.
    #[serde(skip_serializing_if = "Option::is_none")]
    next_month: Option<ProductBody>,
}

impl ProductView {
    fn new(listing: &Listing, terms: &Terms, next: &Terms, call: &Call) -> Self {
        Self {
            current: ProductBody::show(listing, terms, call.currency()),
            next_month: (next != terms).then(|| ProductBody::show(listing, next, call.currency())),
        }
    }

    fn of(product: &Product, month: Month, call: &Call) -> Self {
        Self::new(&product.listing, product.terms(month), product.terms(month.next()), call)
    }
}

async fn create(call: Call, (): (), body: ProductBody) -> Result<Reply<ProductView>> {
    let id = body.product_id.clone().ok_or_else(|| Refusal::invalid("productId", "is required"))?;
    let product_type = body.product_type.ok_or_else(|| Refusal::invalid("type", "is required"))?;
    let ignored = body.ignored(product_type, &call)?;
    let selling = body.selling(call.currency(), None)?;
    let terms = body.terms_for(selling, &[])?;
    let done = catalog::create_product(call.app(), &call.caller, body.listing(id, selling), terms).await?;
    Ok(Reply::done(done, |(listing, terms)| ProductView::new(&listing, &terms, &terms, &call)).ignoring(ignored))
}

async fn replace(call: Call, id: Code, body: ProductBody) -> Result<Reply<ProductView>> {
    if body.product_id.as_ref().is_some_and(|named| *named != id) {
        return Err(Refusal::invalid("productId", "must be the one in the path").into());
    }
    // What a product never changes may come from a read model: the decision checks it again.
    let (known, month) = (projections::catalog::product(&call.reads, &id).await?, call.month().await?);
    let shown = Vec::from_iter(known.iter().flat_map(|it| [it.terms(month), it.terms(month.next())]));
    let selling = body.selling(call.currency(), known.as_ref().map(|product| &product.listing))?;
    let (terms, product_type) = (body.terms_for(selling, &shown)?, body.product_type);
    let known_type = product_type.or(known.as_ref().map(|product| product.listing.product_type));
    let (ignored, listing) = (body.ignored(known_type.unwrap_or_default(), &call)?, body.listing(id, selling));
    let done = match call.restate_from()? {
        Some(from) => catalog::restate_product(call.app(), &call.caller, product_type, (listing, terms), from).await?,
        None => catalog::update_product(call.app(), &call.caller, product_type, listing, terms).await?,
    };
    Ok(Reply::done(done, |(listing, terms, next)| ProductView::new(&listing, &terms, &next, &call)).ignoring(ignored))
}

async fn read(call: Call, id: Code, _: Nothing) -> Result<Reply<ProductView>> {
    let product = projections::catalog::product(&call.reads, &id).await?.ok_or(ProductNotFound)?;
    Ok(Reply::of(ProductView::of(&product, call.month().await?, &call)))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ProductQuery {
    #[serde(rename = "type")]
    product_type: Option<ProductType>,
    status: Option<Availability>,
    page: Option<i64>,
    page_size: Option<i64>,
}

async fn list(call: Call, (): (), query: ProductQuery) -> Result<Reply<Paged<ProductView>>> {
    let (paging, month) = (PageQuery { page: query.page, page_size: query.page_size }.paging()?, call.month().await?);
    let page = projections::catalog::products(&call.reads, query.product_type, query.status, paging).await?;
    Ok(Reply::of(page.map(|product| ProductView::of(&product, month, &call)).into()))
}
