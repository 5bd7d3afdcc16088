//! What a bill's line says, in the reader's language.

use domain::bill::Charge;

use super::document::language;
use crate::web::Exchange;

pub(crate) fn description(line: &Charge, exchange: &Exchange) -> String {
    documents::description(line, language(exchange))
}

pub(crate) fn formula(line: &Charge, exchange: &Exchange) -> String {
    documents::formula(&line.formula, language(exchange))
}
