//! One face of an OpenType file: its name, and each character's glyph and width.
//!
//! Only those tables are read, a few hundred kilobytes of a collection of 20 MB. What is malformed gives `None`.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

const MAX_FACES: u32 = 256;

pub(super) struct Face {
    pub file: PathBuf,
    /// Within a collection.
    pub index: u32,
    /// Its PostScript name.
    pub name: String,
    units_per_em: u16,
    /// The `cmap` table, from its best subtable on.
    characters: Vec<u8>,
    /// The long entries of the `hmtx` table.
    metrics: Vec<u8>,
}

impl Face {
    /// Of a collection, the first face with `preferred` in its name, or else the first.
    pub fn open(path: &Path, preferred: &str) -> Option<Self> {
        let mut file = File::open(path).ok()?;
        let header = bytes_at(&mut file, 0, 12)?;
        let starts = if header.starts_with(b"ttcf") {
            let offsets = bytes_at(&mut file, 12, 4 * u32_at(&header, 8)?.min(MAX_FACES))?;
            offsets.chunks(4).filter_map(|offset| u32_at(offset, 0)).collect()
        } else {
            vec![0]
        };
        let mut name_at = |start: u32| postscript_name(&table(&mut file, start, b"name")?);
        let index = starts.iter().position(|start| name_at(*start).is_some_and(|name| name.contains(preferred)));
        let index = index.unwrap_or(0);
        let start = *starts.get(index)?;
        let name = name_at(start).unwrap_or_else(|| "Unnamed".to_owned());

        // A font of pictures, such as colour emoji, has nothing that could be embedded.
        locate(&mut file, start, b"glyf").or_else(|| locate(&mut file, start, b"CFF "))?;
        let mut metrics = table(&mut file, start, b"hmtx")?;
        metrics.truncate(4 * usize::from(u16_at(&table(&mut file, start, b"hhea")?, 34)?));
        Some(Self {
            file: path.to_owned(),
            index: index.try_into().ok()?,
            name,
            units_per_em: u16_at(&table(&mut file, start, b"head")?, 18).filter(|units| *units > 0)?,
            characters: unicode_subtable(&table(&mut file, start, b"cmap")?)?.to_vec(),
            metrics,
        })
    }

    pub fn glyph(&self, character: char) -> Option<u16> {
        let glyph = match u16_at(&self.characters, 0)? {
            4 => in_segments(&self.characters, u16::try_from(character).ok()?),
            _ => in_groups(&self.characters, character.into()),
        };
        glyph.filter(|glyph| *glyph != 0)
    }

    /// In thousandths of the font's size. The glyphs after the last entry are as wide as that one.
    pub fn width(&self, glyph: u16) -> u16 {
        let entry = (4 * usize::from(glyph)).min(self.metrics.len().saturating_sub(4));
        let units = u32::from(u16_at(&self.metrics, entry).unwrap_or(0));
        (units * 1000 / u32::from(self.units_per_em)).try_into().unwrap_or(u16::MAX)
    }
}

/// A table of the face whose directory is at `start`.
pub(super) fn table(font: &mut (impl Read + Seek), start: u32, tag: &[u8; 4]) -> Option<Vec<u8>> {
    let (offset, length) = locate(font, start, tag)?;
    bytes_at(font, offset, length)
}

fn locate(font: &mut (impl Read + Seek), start: u32, tag: &[u8; 4]) -> Option<(u32, u32)> {
    let count = u16_at(&bytes_at(font, start, 12)?, 4)?;
    let records = bytes_at(font, start.checked_add(12)?, 16 * u32::from(count))?;
    let record = records.chunks(16).find(|record| record.starts_with(tag))?;
    Some((u32_at(record, 8)?, u32_at(record, 12)?))
}

fn bytes_at(font: &mut (impl Read + Seek), offset: u32, length: u32) -> Option<Vec<u8>> {
    font.seek(SeekFrom::Start(offset.into())).ok()?;
    let mut bytes = Vec::new();
    font.take(length.into()).read_to_end(&mut bytes).ok()?;
    (bytes.len() == length as usize).then_some(bytes)
}

fn u16_at(bytes: &[u8], offset: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(offset..)?.first_chunk()?))
}

fn u32_at(bytes: &[u8], offset: usize) -> Option<u32> {
    Some(u32::from_be_bytes(*bytes.get(offset..)?.first_chunk()?))
}

/// It is ASCII, so leaving out the zeros of UTF-16 decodes it.
fn postscript_name(table: &[u8]) -> Option<String> {
    const POSTSCRIPT_NAME: u16 = 6;
    let mut records = table.get(6..)?.chunks(12).take(u16_at(table, 2)?.into());
    let record = records.find(|record| u16_at(record, 6) == Some(POSTSCRIPT_NAME))?;
    let start = usize::from(u16_at(table, 4)?) + usize::from(u16_at(record, 10)?);
    let name = table.get(start..start + usize::from(u16_at(record, 8)?))?;
    Some(name.iter().filter(|byte| byte.is_ascii_graphic()).map(|byte| char::from(*byte)).collect())
}

/// Format 12 covers all of Unicode, and format 4 its first plane.
fn unicode_subtable(cmap: &[u8]) -> Option<&[u8]> {
    let records = cmap.get(4..)?.chunks(8).take(u16_at(cmap, 2)?.into());
    let subtables = records.filter_map(|record| {
        let is_unicode = matches!((u16_at(record, 0)?, u16_at(record, 2)?), (0, _) | (3, 1 | 10));
        let subtable = cmap.get(u32_at(record, 4)? as usize..)?;
        let format = u16_at(subtable, 0)?;
        (is_unicode && matches!(format, 4 | 12)).then_some((format, subtable))
    });
    subtables.max_by_key(|(format, _)| *format).map(|(_, subtable)| subtable)
}

/// Format 4: four arrays with an entry for each segment of characters.
fn in_segments(subtable: &[u8], code: u16) -> Option<u16> {
    let array_bytes = usize::from(u16_at(subtable, 6)?);
    let (ends, _) = subtable.get(14..14 + array_bytes)?.as_chunks::<2>();
    let segment = ends.partition_point(|end| u16::from_be_bytes(*end) < code);
    ends.get(segment)?;
    let [start_at, delta_at, range_at] = [1, 2, 3].map(|array| 16 + array * array_bytes + 2 * segment);
    let within = code.checked_sub(u16_at(subtable, start_at)?)?;
    let glyph = match u16_at(subtable, range_at)? {
        0 => code,
        range => u16_at(subtable, range_at + usize::from(range) + 2 * usize::from(within)).filter(|it| *it != 0)?,
    };
    Some(glyph.wrapping_add(u16_at(subtable, delta_at)?))
}

/// Format 12: groups of a first character, a last character and a first glyph.
fn in_groups(subtable: &[u8], code: u32) -> Option<u16> {
    let (groups, _) = subtable.get(16..)?.as_chunks::<12>();
    let groups = groups.get(..u32_at(subtable, 12)? as usize)?;
    let group = groups.get(groups.partition_point(|group| u32_at(group, 4) < Some(code)))?;
    u32_at(group, 8)?.checked_add(code.checked_sub(u32_at(group, 0)?)?)?.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_map_by_a_delta_or_through_an_array() {
        let header = [4, 0, 0, 6, 0, 0, 0];
        let arrays = [[66, 98, 0xffff], [65, 97, 0xffff], [10_u16.wrapping_sub(65), 0, 1], [0, 4, 0]];
        let words = [&header[..], &arrays[0], &[0], &arrays[1], &arrays[2], &arrays[3], &[30, 0]].concat();
        let subtable = Vec::from_iter(words.iter().flat_map(|word| word.to_be_bytes()));
        let glyphs = [64, 65, 66, 67, 97, 98].map(|code| in_segments(&subtable, code));
        assert_eq!(glyphs, [None, Some(10), Some(11), None, Some(30), None]);
        for length in 0..subtable.len() - 2 {
            assert_eq!(in_segments(&subtable[..length], 97), None);
        }
    }
}
