//! Pages and font subsets as a PDF file.

#![allow(clippy::float_arithmetic, reason = "these are lengths and colours")]

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};

use crate::font::{Outlines, Subset};
use crate::layout::{Colour, Line, Mark, PAGE_HEIGHT, PAGE_WIDTH, Page};
use crate::{Document, Error};

/// Text is written as the numbers of its glyphs.
const IDENTITY: SystemInfo = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

pub(crate) fn write(document: &Document, pages: &[Page], subsets: &[Subset]) -> Result<Vec<u8>, Error> {
    let mut file = File { pdf: Pdf::new(), next_id: Ref::new(1) };
    let [catalog, tree, info] = file.ids();
    file.pdf.catalog(catalog).pages(tree).lang(TextStr(document.language.tag()));
    file.pdf.document_info(info).title(TextStr(&format!("{} {}", document.title, document.number)));

    let fonts = subsets.iter().map(|subset| file.font(subset)).collect::<Result<Vec<_>, _>>()?;
    let pages = Vec::from_iter(pages.iter().map(|page| file.page(page, tree, &fonts)));
    file.pdf.pages(tree).count(pages.len() as i32).kids(pages);
    Ok(file.pdf.finish())
}

struct File {
    pdf: Pdf,
    next_id: Ref,
}

impl File {
    fn ids<const N: usize>(&mut self) -> [Ref; N] {
        std::array::from_fn(|_| self.next_id.bump())
    }

    fn stream(&mut self, id: Ref, bytes: &[u8], describe: impl FnOnce(&mut pdf_writer::Stream<'_>)) {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
        match encoder.write_all(bytes).and_then(|()| encoder.finish()) {
            Ok(compressed) => describe(self.pdf.stream(id, &compressed).filter(Filter::FlateDecode)),
            Err(_) => describe(&mut self.pdf.stream(id, bytes)),
        }
    }

    fn page(&mut self, marks: &Page, tree: Ref, fonts: &[Ref]) -> Ref {
        let [id, content] = self.ids();
        let mut page = self.pdf.page(id);
        page.parent(tree).media_box(Rect::new(0.0, 0.0, PAGE_WIDTH, PAGE_HEIGHT)).contents(content);
        let names = Vec::from_iter((0..fonts.len()).map(font_key));
        page.resources().fonts().pairs(names.iter().map(|name| Name(name.as_bytes())).zip(fonts.iter().copied()));
        page.finish();
        self.stream(content, &drawn(marks), |_| {});
        id
    }

    fn font(&mut self, subset: &Subset) -> Result<Ref, Error> {
        let [id, glyphs, descriptor, program, characters] = self.ids();
        let outlines = subset.outlines()?;
        let name = format!("{}+{}", subset_tag(subset), subset.name());
        let name = Name(name.as_bytes());
        let mut font = self.pdf.type0_font(id);
        font.base_font(name).encoding_predefined(Name(b"Identity-H")).descendant_font(glyphs).to_unicode(characters);
        font.finish();

        let mut font = self.pdf.cid_font(glyphs);
        font.base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
        match outlines {
            Outlines::Compact(_) => font.subtype(CidFontType::Type0),
            Outlines::TrueType(_) => font.subtype(CidFontType::Type2).cid_to_gid_map_predefined(Name(b"Identity")),
        };
        // Number 0 is the empty box, which is never shown.
        font.widths().consecutive(1, subset.glyphs.values().map(|glyph| f32::from(glyph.width)));
        font.finish();

        // With the outlines embedded, a reader needs these measures only to mark a selection.
        let mut measures = self.pdf.font_descriptor(descriptor);
        measures.name(name).flags(FontFlags::SYMBOLIC).bbox(Rect::new(-1000.0, -500.0, 2000.0, 1500.0));
        measures.italic_angle(0.0).ascent(880.0).descent(-220.0).cap_height(730.0).stem_v(80.0);
        match outlines {
            Outlines::Compact(_) => measures.font_file3(program),
            Outlines::TrueType(_) => measures.font_file2(program),
        };
        measures.finish();
        match &outlines {
            Outlines::Compact(bytes) => self.stream(program, bytes, |stream| {
                stream.pair(Name(b"Subtype"), Name(b"CIDFontType0C"));
            }),
            Outlines::TrueType(bytes) => self.stream(program, bytes, |stream| {
                stream.pair(Name(b"Length1"), bytes.len() as i32);
            }),
        }

        // This is what lets the text be searched and copied.
        let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        subset.glyphs.values().for_each(|glyph| map.pair(glyph.number, glyph.character));
        self.stream(characters, &map.finish(), |_| {});
        Ok(id)
    }
}

fn font_key(subset: usize) -> String {
    format!("F{subset}")
}

/// Six capitals that tell subsets of one font apart, should documents be joined.
fn subset_tag(subset: &Subset) -> String {
    let hash = subset.glyphs.values().fold(0_u32, |hash, it| hash.wrapping_mul(31).wrapping_add(it.character.into()));
    (0..6).map(|place| char::from(b'A' + (hash / 26_u32.pow(place) % 26) as u8)).collect()
}

/// A PDF measures from the bottom of the page.
fn drawn(marks: &Page) -> Vec<u8> {
    let mut content = Content::new();
    for mark in marks {
        match mark {
            Mark::Fill { span, top, height, colour } => {
                set_colour(&mut content, *colour);
                content.rect(span.0, PAGE_HEIGHT - top - height, span.width(), *height).fill_nonzero();
            }
            Mark::Text { left, baseline, line: Line { glyphs, style, .. } } => {
                set_colour(&mut content, style.colour);
                content.begin_text().next_line(*left, PAGE_HEIGHT - baseline);
                for run in glyphs.chunk_by(|one, next| one.subset == next.subset) {
                    let numbers = Vec::from_iter(run.iter().flat_map(|glyph| glyph.number.to_be_bytes()));
                    content.set_font(Name(font_key(run[0].subset).as_bytes()), style.size).show(Str(&numbers));
                }
                content.end_text();
            }
        }
    }
    content.finish().into_vec()
}

fn set_colour(content: &mut Content, colour: Colour) {
    let [red, green, blue] = colour.map(|part| f32::from(part) / 255.0);
    content.set_fill_rgb(red, green, blue);
}
