//! Reading long stretches of the log outside its lock, a page at a time.

use std::ops::RangeInclusive;

use domain::Entity;
use domain::stored::decode;
use store::Log;

use crate::Result;
use crate::writer::payload;

pub(crate) const PAGE: usize = 2000;

/// Visits some versions of a stream with their positions, and returns the last version that it saw.
pub(crate) async fn scan<E: Entity>(
    log: &Log,
    stream: &str,
    versions: RangeInclusive<i32>,
    mut visit: impl FnMut(i64, E::Event),
) -> Result<i32> {
    let (mut version, until) = (versions.start() - 1, *versions.end());
    while version < until {
        let page = log.stream_after(stream, version, PAGE).await?;
        for event in page.iter().take_while(|event| event.version <= until) {
            visit(event.position, decode::<E>(payload(event))?);
            version = event.version;
        }
        if page.len() < PAGE {
            break;
        }
    }
    Ok(version)
}
