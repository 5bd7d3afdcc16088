//! From a file's bytes to its characters.

use std::collections::HashSet;
use std::fs::File;
use std::io;
use std::ops::RangeInclusive;
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result, ensure};
use encoding_rs::{Decoder, EUC_KR, Encoding, GB18030, UTF_8, UTF_16BE, UTF_16LE};

const CHUNK: usize = 64 * 1024;

/// With fewer different characters than this, Korean and Chinese text can pass for each other.
const TELLING: usize = 16;

pub fn named(name: &str) -> Result<&'static Encoding> {
    let name = name.trim().to_lowercase();
    let label = match name.as_str() {
        "cp949" | "ms949" | "uhc" => "euc-kr",
        "cp936" => "gbk",
        "cp932" => "shift_jis",
        "cp950" => "big5",
        "utf16" => "utf-16",
        other => other,
    };
    Encoding::for_label_no_replacement(label.as_bytes()).context("must be an encoding, such as cp949, gbk or utf-8")
}

/// A file's text from its start. Bytes that cannot be decoded become U+FFFD.
pub struct Text<'a> {
    file: &'a File,
    decoder: Decoder,
    offset: u64,
    decoded: String,
    taken: usize,
    has_ended: bool,
    has_errors: bool,
}

impl<'a> Text<'a> {
    pub fn new(file: &'a File, encoding: &'static Encoding) -> Self {
        let (decoder, decoded) = (encoding.new_decoder(), String::new());
        Self { file, decoder, offset: 0, decoded, taken: 0, has_ended: false, has_errors: false }
    }

    fn refill(&mut self) -> io::Result<()> {
        let mut bytes = vec![0; CHUNK];
        let count = self.file.read_at(&mut bytes, self.offset)?;
        (self.offset, self.taken, self.has_ended) = (self.offset + count as u64, 0, count == 0);
        self.decoded.clear();
        self.decoded.reserve(self.decoder.max_utf8_buffer_length(count).unwrap_or(4 * CHUNK));
        let (_, _, has_errors) = self.decoder.decode_to_string(&bytes[..count], &mut self.decoded, self.has_ended);
        self.has_errors |= has_errors;
        Ok(())
    }

    pub fn peek(&mut self) -> io::Result<Option<char>> {
        while self.taken == self.decoded.len() && !self.has_ended {
            self.refill()?;
        }
        Ok(self.decoded[self.taken..].chars().next())
    }

    pub fn take(&mut self) -> io::Result<Option<char>> {
        Ok(self.peek()?.inspect(|next| self.taken += next.len_utf8()))
    }
}

pub fn decodes(file: &File, encoding: &'static Encoding) -> io::Result<bool> {
    let mut text = Text::new(file, encoding);
    while !text.has_ended && !text.has_errors {
        text.refill()?;
    }
    Ok(!text.has_errors)
}

/// A file that shows no encoding is read as UTF-8, and so stops at the first cell that is not.
/// `known_headers` counts the column names that an encoding brings out.
pub fn detect(
    file: &File,
    given: Option<&'static Encoding>,
    known_headers: impl Fn(&'static Encoding) -> usize,
) -> Result<&'static Encoding> {
    let mut start = vec![0; CHUNK];
    let count = file.read_at(&mut start, 0)?;
    start.truncate(count);
    ensure!(!start.is_empty(), "the file is empty");
    let is_workbook = start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0");
    ensure!(!is_workbook, "this is a workbook or an archive; save the sheet as CSV");
    ensure!(!start.starts_with(b"\x1f\x8b"), "this file is compressed; unpack it with gunzip");
    if let Some(marked) = Encoding::for_bom(&start).map(|(encoding, _)| encoding).or(given) {
        return Ok(marked);
    }

    let others: &[&'static Encoding] = match (start.contains(&0), decodes(file, UTF_8)?) {
        (true, _) => &[UTF_16LE, UTF_16BE],
        (false, true) => return Ok(UTF_8),
        (false, false) => &[EUC_KR, GB18030],
    };
    let in_utf8 = known_headers(UTF_8);
    if let Some(named) = others.iter().find(|encoding| known_headers(encoding) > in_utf8) {
        return Ok(named);
    }
    match by_letters(&start) {
        Some(encoding) if decodes(file, encoding)? => Ok(encoding),
        _ => Ok(UTF_8),
    }
}

/// Both code pages start their common letters at row B0. Hangul ends at row C8; common hanzi go on to D7.
fn by_letters(bytes: &[u8]) -> Option<&'static Encoding> {
    let (mut letters, mut bytes) = (HashSet::new(), bytes.iter().copied());
    while let Some(pair) = bytes.find(|byte| !byte.is_ascii()).zip(bytes.next()) {
        // These rows hold punctuation in both.
        if !(0xa1..=0xa3).contains(&pair.0) {
            letters.insert(pair);
        }
    }
    let within =
        |rows: RangeInclusive<u8>| letters.iter().filter(|(row, cell)| rows.contains(row) && *cell >= 0xa1).count();
    match letters.len() {
        0..TELLING => None,
        all if within(0xb0..=0xc8) == all => Some(EUC_KR),
        all if within(0xb0..=0xd7) * 10 >= all * 9 && within(0xc9..=0xd7) * 5 >= all => Some(GB18030),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn enough_letters_tell_korean_from_chinese() {
        for (encoding, text, told) in [
            (EUC_KR, "서울특별시 중구 세종대로, 부산광역시 해운대구 우동", Some(EUC_KR)),
            (GB18030, "北京市朝阳区建国路，上海市浦东新区世纪大道", Some(GB18030)),
            (EUC_KR, "가나다", None),
            (GB18030, "北京", None),
            (encoding_rs::WINDOWS_1251, "Съешь же ещё этих мягких французских булок, да выпей чаю", None),
        ] {
            assert_eq!(by_letters(&encoding.encode(text).0), told, "{text}");
        }
    }
}
