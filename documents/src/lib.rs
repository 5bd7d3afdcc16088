//! Invoices and credit notes as PDF, and the words on them.
//!
//! A [`Document`] is what is to be said, as text in one language. `layout` sets it on pages in a `Typeface`, and `pdf`
//! writes those out with the glyphs that they use. The only I/O is reading fonts, and none is kept.

mod bill;
mod credit_note;
mod document;
mod figures;
mod font;
mod language;
mod layout;
mod pdf;
mod unit_price;
mod wording;

pub use crate::document::{Document, Parties};
pub use crate::font::Fonts;
pub use crate::language::Language;
pub use crate::wording::{description, formula};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "the server has no font for {script} text; install {package} (Debian, Ubuntu), or name a font in LEDGERLINE_FONTS"
    )]
    FontMissing { script: &'static str, package: &'static str },
    #[error("the font {name} cannot be embedded: {cause}")]
    FontUnusable { name: String, cause: String },
}

impl Document {
    /// Reads fonts and compresses, so it is no work for an async thread. The same document gives the same bytes.
    pub fn to_pdf(&self, fonts: &Fonts) -> Result<Vec<u8>, Error> {
        let mut typeface = font::Typeface::new(fonts.files(), self.language);
        let pages = layout::pages(self, &mut typeface)?;
        pdf::write(self, &pages, typeface.subsets())
    }
}
