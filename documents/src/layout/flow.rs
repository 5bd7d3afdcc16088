//! Rows of cells, set one below the other over as many pages as they take. Lengths are points from a page's top left.

use std::collections::VecDeque;

use super::text::{Colour, Line};

/// A4.
pub(crate) const PAGE_WIDTH: f32 = 595.28;
pub(crate) const PAGE_HEIGHT: f32 = 841.89;
const TOP: f32 = 52.0;
pub(super) const BOTTOM: f32 = PAGE_HEIGHT - 68.0;

/// From one distance from the left edge to another.
#[derive(Clone, Copy)]
pub(crate) struct Span(pub f32, pub f32);

impl Span {
    pub fn width(self) -> f32 {
        self.1 - self.0
    }
}

pub(crate) enum Mark {
    Text { left: f32, baseline: f32, line: Line },
    Fill { span: Span, top: f32, height: f32, colour: Colour },
}

pub(crate) type Page = Vec<Mark>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Align {
    Left,
    Right,
}

#[derive(Clone)]
pub(super) struct Cell {
    pub span: Span,
    pub align: Align,
    pub lines: VecDeque<Line>,
}

impl Cell {
    /// Sets its first lines, as many as end above `bottom`, and returns where they end.
    pub fn set(&mut self, page: &mut Page, mut top: f32, bottom: f32) -> f32 {
        while let Some(line) = self.lines.pop_front_if(|line| top + line.height <= bottom) {
            let left = if self.align == Align::Left { self.span.0 } else { self.span.1 - line.width() };
            let baseline = top + line.baseline();
            top += line.height;
            page.push(Mark::Text { left, baseline, line });
        }
        top
    }
}

#[derive(Clone, Default)]
pub(super) struct Row {
    pub cells: Vec<Cell>,
    /// Above and below.
    pub padding: f32,
    pub background: Option<(Span, Colour)>,
    pub rule_below: Option<(Span, Colour)>,
}

impl Row {
    pub fn height(&self) -> f32 {
        let heights = self.cells.iter().map(|cell| cell.lines.iter().map(|line| line.height).sum());
        heights.fold(0.0, f32::max) + 2.0 * self.padding
    }
}

pub(super) struct Flow {
    full: Vec<Page>,
    page: Page,
    top: f32,
    /// While a table runs, what each new page begins with.
    pub heading: Option<Row>,
}

impl Flow {
    pub fn new() -> Self {
        Self { full: Vec::new(), page: Page::new(), top: TOP, heading: None }
    }

    pub fn skip(&mut self, height: f32) {
        self.top += height;
    }

    /// Turns the page unless so much fits on this one. What takes over half a page is broken instead.
    pub fn keep_together(&mut self, height: f32) {
        if self.top + height > BOTTOM && height < (BOTTOM - TOP) / 2.0 {
            self.turn_page();
        }
    }

    pub fn add(&mut self, mut row: Row) {
        self.keep_together(row.height());
        loop {
            let (top, behind_text) = (self.top, self.page.len());
            let start = top + row.padding;
            let ends = row.cells.iter_mut().map(|cell| cell.set(&mut self.page, start, BOTTOM));
            self.top = ends.fold(start, f32::max) + row.padding;
            if let Some((span, colour)) = row.background {
                self.page.insert(behind_text, Mark::Fill { span, top, height: self.top - top, colour });
            }
            if row.cells.iter().all(|cell| cell.lines.is_empty()) {
                break;
            }
            self.turn_page();
        }
        if let Some((span, colour)) = row.rule_below {
            self.page.push(Mark::Fill { span, top: self.top - 0.5, height: 0.5, colour });
        }
    }

    fn turn_page(&mut self) {
        self.full.push(std::mem::take(&mut self.page));
        self.top = TOP;
        if let Some(heading) = self.heading.clone() {
            self.add(heading);
        }
    }

    pub fn into_pages(mut self) -> Vec<Page> {
        self.full.push(self.page);
        self.full
    }
}
