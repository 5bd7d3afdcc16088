//! Where fonts are found.

mod face;
mod typeface;

use std::fs;
use std::path::{Path, PathBuf};

pub(crate) use self::typeface::{Glyph, Outlines, Subset, Typeface, Weight};
use crate::{Error, Language};

const SYSTEM_FOLDERS: [&str; 4] =
    ["/usr/share/fonts", "/usr/local/share/fonts", "/Library/Fonts", "/System/Library/Fonts"];
const HOME_FOLDERS: [&str; 2] = [".local/share/fonts", "Library/Fonts"];

/// The system's fonts that are used, the best first. Others may be ornaments, or map letters to symbols.
const SYSTEM_FONTS: [&str; 13] = [
    "NotoSansCJK-Regular.ttc",
    "NotoSansCJK.ttc",
    "NotoSansCJKsc-Regular.otf",
    "NotoSansCJKkr-Regular.otf",
    "NotoSans-Regular.ttf",
    "LiberationSans-Regular.ttf",
    "Arial.ttf",
    "DejaVuSans.ttf",
    "NanumGothic.ttf",
    "wqy-microhei.ttc",
    "wqy-zenhei.ttc",
    "Arial Unicode.ttf",
    "AppleSDGothicNeo.ttc",
];

/// Also ends a loop of links.
const MAX_DEPTH: u32 = 4;

/// The places that fonts are looked for in, anew for each document.
#[derive(Debug, Clone)]
pub struct Fonts {
    /// Files and folders, which go before the system's.
    pub own: Vec<PathBuf>,
    pub use_system: bool,
}

impl Fonts {
    /// For each of Latin, Korean and Chinese that no font has, the error that a document with such text would get.
    pub fn missing_scripts(&self) -> Vec<Error> {
        let mut typeface = Typeface::new(self.files(), Language::English);
        ["A", "한", "汉"].into_iter().filter_map(|text| typeface.glyphs(text, Weight::Regular).err()).collect()
    }

    /// In the order in which they are asked for a character.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let mut files = Vec::new();
        for place in &self.own {
            let mut found = files_in(place, MAX_DEPTH);
            found.sort_by_key(|file| is_variant(file));
            files.extend(found);
        }
        if self.use_system {
            let at_home = std::env::home_dir().into_iter().flat_map(|home| HOME_FOLDERS.map(|it| home.join(it)));
            let folders = SYSTEM_FOLDERS.into_iter().map(PathBuf::from).chain(at_home);
            let installed = Vec::from_iter(folders.flat_map(|folder| files_in(&folder, MAX_DEPTH)));
            files
                .extend(SYSTEM_FONTS.iter().filter_map(|name| installed.iter().find(|it| it.ends_with(name)).cloned()));
        }
        files
    }
}

fn files_in(place: &Path, depth: u32) -> Vec<PathBuf> {
    let extension = place.extension().unwrap_or_default();
    if ["ttf", "otf", "ttc", "otc"].iter().any(|known| extension.eq_ignore_ascii_case(known)) {
        return vec![place.to_owned()];
    }
    let Some(depth) = depth.checked_sub(1) else { return Vec::new() };
    let mut entries = Vec::from_iter(fs::read_dir(place).into_iter().flatten().flatten().map(|entry| entry.path()));
    entries.sort();
    entries.iter().flat_map(|entry| files_in(entry, depth)).collect()
}

fn is_variant(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let variants = ["Bold", "Italic", "Oblique", "Thin", "Light", "Medium", "Black", "Condensed", "Mono"];
    variants.iter().any(|variant| name.contains(variant))
}

/// `Name-Bold.ttf`, if that lies beside `Name-Regular.ttf` or `Name.ttf`.
fn bold_beside(file: &Path) -> Option<PathBuf> {
    let (stem, extension) = (file.file_stem()?.to_str()?, file.extension()?.to_str()?);
    let bold = file.with_file_name(format!("{}-Bold.{extension}", stem.trim_end_matches("-Regular")));
    bold.is_file().then_some(bold)
}
