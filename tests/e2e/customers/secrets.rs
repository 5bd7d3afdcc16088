//! Each customer's own key. No route shows it, so a writer of the test's own asks.

use commands::{App, Caller, Settings, Unit};
use domain::CustomerId;

use crate::harness::*;

#[tokio::test]
async fn a_secret_is_made_once_kept_only_if_used_and_erased_with_its_customer() {
    let node = Node::start().await;
    let [one, other] = [node.customer().await, node.customer().await].map(CustomerId);
    let settings = Settings {
        currency: None,
        time_zone: None,
        country_code: None,
        test_clock: Some(domain::Instant::default()),
        vat_rate: domain::Price::default(),
        cache_size: 100,
    };
    let log = store::Log::new(node.setting("DATABASE_URL"), 2).unwrap();
    let app = App::open(log, settings, Default::default()).await.unwrap();
    let secret = async |id| app.writer.run(&Caller::system(), move |unit| unit.secret_of(id)).await.unwrap().value;
    let kept = async || node.db().await.query("select from customer_secrets", &[]).await.unwrap().len();

    let around_a_roll_back = move |unit: &mut Unit| {
        let mut first = None;
        let _refused = unit.attempt(|unit| {
            first = unit.secret_of(one)?;
            Err::<(), _>(domain::Reason::Forbidden.into())
        })?;
        Ok((first, unit.secret_of(one)?))
    };
    let (first, again) = app.writer.inspect(around_a_roll_back).await.unwrap();
    assert!(first.is_some() && first == again);
    assert_eq!(kept().await, 0);

    let made = secret(one).await;
    assert!(made.is_some() && secret(one).await == made && secret(other).await != made);
    node.delete(format!("customers/{one}/personal-data")).await.ok();
    assert_eq!([secret(one).await, secret(CustomerId(999_999)).await], [None, None]);
    assert_eq!(kept().await, 1);
}
