//! Text in a style, broken into lines.

use crate::font::{Glyph, Weight};
use crate::language::is_han;

/// Red, green and blue.
pub(crate) type Colour = [u8; 3];

const LINE_SPACING: f32 = 1.45;

#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub size: f32,
    pub weight: Weight,
    pub colour: Colour,
}

#[derive(Clone)]
pub(crate) struct Line {
    pub glyphs: Vec<Glyph>,
    pub style: Style,
    pub height: f32,
}

impl Line {
    fn new(glyphs: &[Glyph], style: Style) -> Self {
        Self { glyphs: glyphs.to_vec(), style, height: style.size * LINE_SPACING }
    }

    /// For a figure, which must not be broken: it is made smaller until it fits.
    pub fn fitted(glyphs: &[Glyph], style: Style, room: f32) -> Self {
        let mut line = Self::new(glyphs, style);
        if line.width() > room {
            line.style.size *= room / line.width();
        }
        line
    }

    /// Breaks between words, or within one that is too long for a line.
    pub fn wrapped(mut glyphs: &[Glyph], style: Style, room: f32) -> Vec<Self> {
        let mut lines = Vec::new();
        while !glyphs.is_empty() {
            let mut used = 0.0;
            let overflow = glyphs.iter().position(|glyph| {
                used += advance(glyph, style);
                used > room
            });
            let end = overflow.map_or(glyphs.len(), |overflow| {
                let between_words =
                    (1..=overflow).rfind(|at| may_break(glyphs[at - 1].character, glyphs[*at].character));
                between_words.unwrap_or(overflow.max(1))
            });
            let (line, rest) = glyphs.split_at(end);
            lines.push(Self::new(line, style));
            glyphs = &rest[rest.iter().take_while(|glyph| glyph.character == ' ').count()..];
        }
        lines
    }

    pub fn width(&self) -> f32 {
        self.glyphs.iter().map(|glyph| advance(glyph, self.style)).sum()
    }

    /// How far below its top the letters stand.
    pub fn baseline(&self) -> f32 {
        self.height * 0.75
    }
}

fn advance(glyph: &Glyph, style: Style) -> f32 {
    f32::from(glyph.width) * style.size / 1000.0
}

/// Chinese has no spaces, and breaks before any of its characters that follows no opening bracket.
fn may_break(before: char, after: char) -> bool {
    after == ' ' || (is_han(after) && !"(（《「“".contains(before))
}
