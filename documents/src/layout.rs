//! What a document looks like: where each part stands, and in which style.

#![allow(clippy::float_arithmetic, reason = "these are lengths on a page; every amount arrives as text")]

mod flow;
mod text;

use self::flow::{Align, BOTTOM, Cell, Flow, Row};
pub(crate) use self::flow::{Mark, PAGE_HEIGHT, PAGE_WIDTH, Page, Span};
use self::text::Style;
pub(crate) use self::text::{Colour, Line};
use crate::document::{Item, Note, Stamp, Sum};
use crate::font::{Typeface, Weight};
use crate::{Document, Error};

const INK: Colour = [28, 33, 43];
const GREY: Colour = [98, 106, 120];
const NAVY: Colour = [27, 58, 107];
const GREEN: Colour = [22, 122, 76];
const RED: Colour = [185, 36, 36];
const RULE: Colour = [214, 219, 227];
const TINT: Colour = [240, 243, 248];

const BODY: Style = Style { size: 9.5, weight: Weight::Regular, colour: INK };
const MUTED: Style = Style { colour: GREY, ..BODY };
const STRONG: Style = Style { weight: Weight::Bold, ..BODY };
const SMALL: Style = Style { size: 8.0, ..MUTED };
const LABEL: Style = Style { weight: Weight::Bold, ..SMALL };
const NAME: Style = Style { size: 12.0, ..STRONG };
const TITLE: Style = Style { size: 24.0, colour: NAVY, ..STRONG };

const LEFT: f32 = 56.0;
const RIGHT: f32 = PAGE_WIDTH - LEFT;
const WHOLE: Span = Span(LEFT, RIGHT);
/// Rules and tints reach a little beyond the text.
const WHOLE_BAND: Span = Span(LEFT - 8.0, RIGHT + 8.0);
const PARTY: Span = Span(LEFT, 305.0);
const BESIDE_PARTY: Span = Span(330.0, RIGHT);
const FACT: Span = Span(420.0, RIGHT);
const DESCRIPTION: Span = Span(LEFT, 280.0);
/// Quantity, unit price, tax rate and amount.
const FIGURES: [Span; 4] = [Span(286.0, 344.0), Span(350.0, 420.0), Span(426.0, 462.0), Span(468.0, RIGHT)];
const SUM_LABEL: Span = Span(286.0, 446.0);
const SUM_AMOUNT: Span = Span(450.0, RIGHT);
const SUM_BAND: Span = Span(SUM_LABEL.0 - 8.0, WHOLE_BAND.1);

pub(crate) fn pages(document: &Document, typeface: &mut Typeface) -> Result<Vec<Page>, Error> {
    let mut setter = Setter { document, typeface };
    let mut flow = Flow::new();
    flow.add(setter.letterhead()?);
    flow.skip(28.0);
    flow.add(setter.buyer_and_facts()?);
    flow.skip(28.0);

    let heading = setter.table_heading()?;
    flow.keep_together(4.0 * heading.height());
    flow.add(heading.clone());
    flow.heading = Some(heading);
    for item in &document.items {
        flow.add(setter.item(item)?);
    }
    flow.heading = None;

    let sums = document.sums.iter().map(|sum| setter.sum(sum)).collect::<Result<Vec<_>, _>>()?;
    flow.skip(10.0);
    flow.keep_together(sums.iter().map(Row::height).sum());
    sums.into_iter().for_each(|sum| flow.add(sum));
    flow.skip(14.0);
    for note in &document.notes {
        flow.add(setter.note(note)?);
    }

    let mut pages = flow.into_pages();
    let count = pages.len();
    for (page, number) in pages.iter_mut().zip(1..) {
        setter.frame(page, number, count)?;
    }
    Ok(pages)
}

struct Setter<'a> {
    document: &'a Document,
    typeface: &'a mut Typeface,
}

impl Setter<'_> {
    /// Paragraphs, which keep their own line breaks.
    fn prose<'t>(&mut self, span: Span, texts: impl IntoIterator<Item = (&'t String, Style)>) -> Result<Cell, Error> {
        let mut cell = Cell { span, align: Align::Left, lines: Default::default() };
        for (text, style) in texts {
            for line in text.lines() {
                let glyphs = self.typeface.glyphs(line.trim(), style.weight)?;
                cell.lines.extend(Line::wrapped(&glyphs, style, span.width()));
            }
        }
        Ok(cell)
    }

    /// One line for each text, flush right.
    fn figures<'t>(&mut self, span: Span, texts: impl IntoIterator<Item = (&'t String, Style)>) -> Result<Cell, Error> {
        let line = |(text, style): (&String, Style)| {
            Ok(Line::fitted(&self.typeface.glyphs(text, style.weight)?, style, span.width()))
        };
        Ok(Cell { span, align: Align::Right, lines: texts.into_iter().map(line).collect::<Result<_, Error>>()? })
    }

    fn letterhead(&mut self) -> Result<Row, Error> {
        let Document { seller, title, stamp, .. } = self.document;
        let name = (&seller.name, Style { size: 15.0, colour: NAVY, ..NAME });
        let mut seller = self.prose(PARTY, [name].into_iter().chain(seller.details.iter().map(|it| (it, MUTED))))?;
        let stamp = stamp.as_ref().map(|stamp| (&stamp.text, Style { colour: colour_of(stamp), ..NAME }));
        let title = self.figures(BESIDE_PARTY, [(title, TITLE)].into_iter().chain(stamp))?;
        // The name stands on the title's line, unless it takes several.
        if seller.lines.iter().filter(|line| line.style.weight == Weight::Bold).count() == 1 {
            seller.lines[0].height = title.lines[0].height;
        }
        Ok(Row { cells: vec![seller, title], ..Row::default() })
    }

    fn buyer_and_facts(&mut self) -> Result<Row, Error> {
        let Document { buyer, facts, language, .. } = self.document;
        let label = language.say(["Billed to", "공급받는 자", "购买方"]);
        let details = buyer.details.iter().map(|line| (line, BODY));
        let cells = vec![
            self.prose(PARTY, [(&label, LABEL), (&buyer.name, NAME)].into_iter().chain(details))?,
            self.prose(BESIDE_PARTY, facts.iter().map(|(label, _)| (label, MUTED)))?,
            self.figures(FACT, facts.iter().map(|(_, value)| (value, BODY)))?,
        ];
        Ok(Row { cells, ..Row::default() })
    }

    fn table_heading(&mut self) -> Result<Row, Error> {
        let Document { language, amounts, items, .. } = self.document;
        let has_rates = items.iter().any(|item| !item.tax_rate.is_empty());
        let titles = [
            language.say(["Quantity", "수량", "数量"]),
            language.say(["Unit price", "단가", "单价"]),
            if has_rates { language.say(["Tax", "세율", "税率"]) } else { String::new() },
            format!("{} ({})", language.pick(["Amount", "금액", "金额"]), amounts.currency),
        ];
        let description = language.say(["Description and period", "항목 및 기간", "项目及期间"]);
        let mut cells = vec![self.prose(DESCRIPTION, [(&description, LABEL)])?];
        for (span, title) in FIGURES.into_iter().zip(&titles) {
            cells.push(self.figures(span, [(title, LABEL)])?);
        }
        Ok(Row { cells, padding: 6.0, background: Some((WHOLE_BAND, TINT)), ..Row::default() })
    }

    fn item(&mut self, item: &Item) -> Result<Row, Error> {
        let details = item.details.iter().map(|detail| (detail, SMALL));
        let mut cells = vec![self.prose(DESCRIPTION, [(&item.description, BODY)].into_iter().chain(details))?];
        for (span, figure) in FIGURES.into_iter().zip([&item.quantity, &item.unit_price, &item.tax_rate, &item.amount])
        {
            cells.push(self.figures(span, [(figure, BODY)])?);
        }
        Ok(Row { cells, padding: 4.5, rule_below: Some((WHOLE_BAND, RULE)), ..Row::default() })
    }

    fn sum(&mut self, Sum { label, amount, is_total }: &Sum) -> Result<Row, Error> {
        let total = Style { size: 10.5, colour: NAVY, ..STRONG };
        let (label_style, amount_style) = if *is_total { (total, total) } else { (MUTED, BODY) };
        let cells =
            vec![self.prose(SUM_LABEL, [(label, label_style)])?, self.figures(SUM_AMOUNT, [(amount, amount_style)])?];
        Ok(Row { cells, padding: 4.0, background: is_total.then_some((SUM_BAND, TINT)), ..Row::default() })
    }

    fn note(&mut self, Note { heading, paragraphs }: &Note) -> Result<Row, Error> {
        let texts = [(heading, LABEL)].into_iter().chain(paragraphs.iter().map(|text| (text, BODY)));
        Ok(Row { cells: vec![self.prose(WHOLE, texts)?], padding: 6.0, ..Row::default() })
    }

    /// The band at a page's top, and the footer by which a loose page is known.
    fn frame(&mut self, page: &mut Page, number: usize, count: usize) -> Result<(), Error> {
        let document = self.document;
        page.push(Mark::Fill { span: Span(0.0, PAGE_WIDTH), top: 0.0, height: 8.0, colour: NAVY });
        page.push(Mark::Fill { span: WHOLE_BAND, top: BOTTOM + 18.0, height: 0.5, colour: RULE });
        let mut name = format!("{} {}", document.title, document.number);
        if let Some(stamp) = document.stamp.as_ref().filter(|stamp| stamp.is_warning) {
            name = format!("{name} ({})", stamp.text);
        }
        let place = document.language.pick([
            format!("Page {number} of {count}"),
            format!("{number} / {count} 쪽"),
            format!("第 {number} 页，共 {count} 页"),
        ]);
        for mut cell in [self.prose(Span(LEFT, FACT.0), [(&name, SMALL)])?, self.figures(FACT, [(&place, SMALL)])?] {
            cell.set(page, BOTTOM + 24.0, PAGE_HEIGHT);
        }
        Ok(())
    }
}

fn colour_of(stamp: &Stamp) -> Colour {
    if stamp.is_warning { RED } else { GREEN }
}
