//! One process's write side.

use std::ops::Deref;
use std::sync::Arc;

use chrono::Utc;
use domain::billing::{self, BillingSetup};
use domain::channel::{self, Channel, Channels, FIRST_CHANNELS};
use domain::deployment::{self, Deployment, Locale};
use domain::meter::{self, FIRST_METERS, Meter};
use domain::{Calendar, Code, CountryCode, Currency, Instant, Price, Reason, Refusal};
use store::Log;
use tokio_util::task::TaskTracker;

use crate::api_key::KnownKeys;
use crate::billing::review;
use crate::engine::card_processor::Processor;
use crate::inquiry::BillCache;
use crate::outside::Outside;
use crate::writer::{Reader, Writer};
use crate::{Caller, Decision, Result, Unit};

#[derive(Debug, Clone)]
pub struct Settings {
    /// These three are fixed by the first event. One that is not given is the log's, or for an empty log the default.
    pub currency: Option<Currency>,
    pub time_zone: Option<Calendar>,
    pub country_code: Option<CountryCode>,
    pub test_clock: Option<Instant>,
    pub vat_rate: Price,
    /// How many aggregates the writer keeps in memory.
    pub cache_size: u64,
}

#[derive(Clone)]
pub struct App(Arc<Parts>);

pub struct Parts {
    pub writer: Writer,
    pub log: Log,
    pub locale: Locale,
    pub is_sandbox: bool,
    pub settings: Settings,
    pub outside: Outside,
    pub(crate) reader: Reader,
    pub(crate) bill_cache: BillCache,
    pub(crate) api_keys: KnownKeys,
    pub(crate) card_processor: Option<Arc<dyn Processor>>,
    tasks: TaskTracker,
}

impl Deref for App {
    type Target = Parts;
    fn deref(&self) -> &Parts {
        &self.0
    }
}

impl App {
    /// Starts the writer. An empty log is founded; any other must have been founded with the same settings.
    pub async fn open(log: Log, settings: Settings, outside: Outside) -> Result<Self> {
        Self::open_with_cards(log, settings, outside, None).await
    }

    /// As [`Self::open`], and charges cards through a processor.
    pub async fn open_with_cards(
        log: Log,
        settings: Settings,
        outside: Outside,
        card_processor: Option<Arc<dyn Processor>>,
    ) -> Result<Self> {
        store::schema::check(log.database()).await?;
        let writer = Writer::start(log.clone(), settings.cache_size, settings.vat_rate);
        let (wanted, bills) = (settings.clone(), outside.bill_source.is_none());
        let deployment = writer.run(&Caller::system(), move |unit| found_or_join(unit, &wanted, bills)).await?.value;
        let (locale, is_sandbox) = (deployment.locale, deployment.test_clock.is_some());
        let reader = Reader::new(log.clone(), settings.vat_rate);
        Ok(Self(Arc::new(Parts {
            writer,
            log,
            locale,
            is_sandbox,
            settings,
            outside,
            reader,
            bill_cache: BillCache::default(),
            api_keys: KnownKeys::default(),
            card_processor,
            tasks: TaskTracker::new(),
        })))
    }

    /// The deployment's time. In a sandbox that is the time of the last event.
    pub async fn now(&self) -> Result<Instant> {
        Ok(if self.is_sandbox { self.log.head().await?.time } else { Utc::now() }.into())
    }

    /// Runs a use case of several steps to its end, even if the client leaves and its handler is dropped.
    pub fn detach<T: Send + 'static, F: Future<Output = Result<T>> + Send + 'static>(
        &self,
        steps: impl FnOnce(Self) -> F,
    ) -> impl Future<Output = Result<T>> {
        let task = self.tasks.spawn(steps(self.clone()));
        async { task.await.map_err(|_| Reason::InternalServerError.because("a use case panicked"))? }
    }

    /// Waits for detached work. What is cut short is finished by a worker later.
    pub async fn drain(&self) {
        self.tasks.close();
        self.tasks.wait().await;
    }
}

/// `bills` says whether a new deployment starts with its own billing on.
fn found_or_join(unit: &mut Unit, settings: &Settings, bills: bool) -> Decision<Deployment> {
    let founded = unit.find::<Deployment>(Deployment::ID)?;
    let known = founded.as_ref().map(|deployment| deployment.locale);
    let locale = Locale {
        currency: settings.currency.or(known.map(|locale| locale.currency)).unwrap_or_default(),
        time_zone: settings.time_zone.or(known.map(|locale| locale.time_zone)).unwrap_or_default(),
        country_code: settings.country_code.or(known.map(|locale| locale.country_code)).unwrap_or_default(),
    };
    if let Some(deployment) = founded {
        deployment.admit(locale, settings.test_clock.is_some())?;
        review::upgrade(unit)?;
        return Ok(Deployment::clone(&deployment));
    }

    let test_clock = settings.test_clock;
    unit.reset_context(locale, test_clock.unwrap_or(unit.now()));
    unit.execute::<Deployment>(Deployment::ID, deployment::Command::Found { locale, test_clock })?;
    let code =
        |text: &str| -> Result<Code, Refusal> { text.parse().map_err(|problem| Refusal::invalid("name", problem)) };
    for ((name, can_subscribe, can_cancel), channel_id) in FIRST_CHANNELS.into_iter().zip(1..) {
        let channel = Channel { channel_id, name: code(name)?, can_subscribe, can_cancel };
        unit.execute::<Channels>(Channels::ID, channel::Command::Add(channel))?;
    }
    for (name, measure, aggregation) in FIRST_METERS {
        let meter = Meter { name: code(name)?, unit: code(measure)?, aggregation };
        unit.execute::<Meter>(name, meter::Command::Declare(meter))?;
    }
    unit.execute::<BillingSetup>(BillingSetup::ID, billing::Command::Open { enabled: bills })?;
    Ok(Deployment { locale, test_clock })
}
