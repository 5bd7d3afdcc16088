//! The fonts of one document: which has each character, and the subsets that are embedded.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use memmap2::MmapMut;
use subsetter::GlyphRemapper;
use unicode_normalization::UnicodeNormalization;

use super::bold_beside;
use super::face::{self, Face};
use crate::language::{is_han, is_hangul};
use crate::{Error, Language};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Weight {
    Regular,
    Bold,
}

#[derive(Clone, Copy)]
pub(crate) struct Glyph {
    pub character: char,
    /// The index of its subset, and its number in that.
    pub subset: usize,
    pub number: u16,
    /// In thousandths of the font's size.
    pub width: u16,
}

/// The glyphs that a document has of one face.
pub(crate) struct Subset {
    face: Rc<Face>,
    numbers: GlyphRemapper,
    pub glyphs: BTreeMap<u16, Glyph>,
}

pub(crate) enum Outlines {
    Compact(Vec<u8>),
    TrueType(Vec<u8>),
}

impl Subset {
    pub fn name(&self) -> &str {
        &self.face.name
    }

    /// The only time that a whole font is in memory.
    pub fn outlines(&self) -> Result<Outlines, Error> {
        let unusable = |cause: &dyn Display| Error::FontUnusable { name: self.name().into(), cause: cause.to_string() };
        let whole = read_whole(&self.face.file).map_err(|error| unusable(&error))?;
        let font = subsetter::subset(&whole, self.face.index, &self.numbers).map_err(|error| unusable(&error))?;
        Ok(face::table(&mut Cursor::new(&font), 0, b"CFF ").map_or(Outlines::TrueType(font), Outlines::Compact))
    }
}

/// Into pages of its own, which go back to the system when they are dropped. The allocator would keep them.
fn read_whole(path: &Path) -> io::Result<MmapMut> {
    let mut file = File::open(path)?;
    let length = usize::try_from(file.metadata()?.len()).map_err(io::Error::other)?;
    let mut pages = MmapMut::map_anon(length)?;
    file.read_exact(&mut pages)?;
    Ok(pages)
}

struct Family {
    regular: Rc<Face>,
    bold: Option<Rc<Face>>,
}

pub(crate) struct Typeface {
    /// A file is opened once those before it lack a character.
    unopened: std::vec::IntoIter<PathBuf>,
    families: Vec<Family>,
    /// Korean and Chinese draw some characters differently, and a collection has a face for each.
    preferred: &'static str,
    known: HashMap<(char, Weight), Option<Glyph>>,
    subsets: Vec<Subset>,
}

impl Typeface {
    pub fn new(files: Vec<PathBuf>, language: Language) -> Self {
        Self {
            unopened: files.into_iter(),
            families: Vec::new(),
            preferred: language.pick(["CJKsc-Regular", "CJKkr-Regular", "CJKsc-Regular"]),
            known: HashMap::new(),
            subsets: Vec::new(),
        }
    }

    pub fn subsets(&self) -> &[Subset] {
        &self.subsets
    }

    /// One line of text. A script without a font is refused, since installing one mends that. Any other character
    /// without a glyph is spelled out, so that no name can keep a document from being made.
    pub fn glyphs(&mut self, text: &str, weight: Weight) -> Result<Vec<Glyph>, Error> {
        let mut glyphs = Vec::new();
        let characters = text.nfc().map(|it| if it.is_whitespace() { ' ' } else { it });
        for character in characters.filter(|it| !is_invisible(*it)) {
            if let Some(glyph) = self.glyph(character, weight) {
                glyphs.push(glyph);
            } else {
                self.check_script_of(character)?;
                glyphs.extend(self.glyphs(&stand_in(character), weight)?);
            }
        }
        Ok(glyphs)
    }

    fn check_script_of(&mut self, missing: char) -> Result<(), Error> {
        let (script, package) = match missing {
            _ if missing.is_ascii() => ("Latin", "fonts-noto-cjk or fonts-dejavu-core"),
            _ if is_hangul(missing) && self.family_with('한').is_none() => ("Korean", "fonts-noto-cjk"),
            _ if is_han(missing) && self.family_with('汉').is_none() => ("Chinese", "fonts-noto-cjk"),
            _ => return Ok(()),
        };
        Err(Error::FontMissing { script, package })
    }

    fn glyph(&mut self, character: char, weight: Weight) -> Option<Glyph> {
        if let Some(known) = self.known.get(&(character, weight)) {
            return *known;
        }
        let glyph = self.add(character, weight);
        self.known.insert((character, weight), glyph);
        glyph
    }

    fn add(&mut self, character: char, weight: Weight) -> Option<Glyph> {
        let Family { regular, bold } = self.family_with(character)?;
        let bold = bold.as_ref().filter(|bold| weight == Weight::Bold && bold.glyph(character).is_some());
        let face = bold.unwrap_or(regular).clone();
        let id = face.glyph(character)?;
        let index = self.subsets.iter().position(|subset| Rc::ptr_eq(&subset.face, &face)).unwrap_or_else(|| {
            self.subsets.push(Subset { face: face.clone(), numbers: GlyphRemapper::new(), glyphs: BTreeMap::new() });
            self.subsets.len() - 1
        });
        let subset = self.subsets.get_mut(index)?;
        let glyph = Glyph { character, subset: index, number: subset.numbers.remap(id), width: face.width(id) };
        subset.glyphs.entry(glyph.number).or_insert(glyph);
        Some(glyph)
    }

    fn family_with(&mut self, character: char) -> Option<&Family> {
        let has_it = |family: &Family| family.regular.glyph(character).is_some();
        while !self.families.iter().any(has_it) {
            let file = self.unopened.next()?;
            let Some(regular) = Face::open(&file, self.preferred) else {
                tracing::warn!(file = %file.display(), "this is no font with TrueType or CFF outlines, and is left out");
                continue;
            };
            let bold = bold_beside(&file).and_then(|file| Face::open(&file, &regular.name.replace("Regular", "Bold")));
            self.families.push(Family { regular: Rc::new(regular), bold: bold.map(Rc::new) });
        }
        self.families.iter().find(|family| has_it(family))
    }
}

/// Controls, joiners, marks of direction, variation selectors and tags.
fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
        || matches!(character, '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{e0000}'..='\u{e01ef}')
}

/// In ASCII.
fn stand_in(character: char) -> String {
    match character {
        '−' | '–' => "-".to_owned(),
        '×' => "x".to_owned(),
        '÷' => "/".to_owned(),
        _ => format!("[U+{:04X}]", u32::from(character)),
    }
}
