//! Turning a stream of bytes into UTF-8 text, a block at a time.

use std::io::Read;

use encoding_rs::{Decoder, DecoderResult, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Encoding, ReadError};

const BLOCK: usize = 1 << 16;

/// The text that has been decoded and not yet consumed, and the source of the rest.
pub(super) struct Text<'a> {
    source: &'a mut dyn Read,
    /// `None` if the encoding is not known: then UTF-8, with any other byte as Windows-1252.
    decoder: Option<Decoder>,
    bytes: Vec<u8>,
    text: String,
    consumed: usize,
    /// The line on which the pending text starts.
    pub(super) line: u64,
    /// Whether the pending text is all that is left.
    pub(super) ended: bool,
    /// Whether any byte was taken for Windows-1252.
    pub(super) guessed: bool,
}

impl<'a> Text<'a> {
    pub(super) fn new(
        source: &'a mut dyn Read,
        encoding: Option<Encoding>,
    ) -> Result<Self, ReadError> {
        let mut text = Self {
            source,
            decoder: None,
            bytes: Vec::with_capacity(BLOCK + 4),
            text: String::new(),
            consumed: 0,
            line: 1,
            ended: false,
            guessed: false,
        };
        text.read_block()?;
        let encoding = encoding_rs::Encoding::for_bom(&text.bytes)
            .map(|(marked, _)| marked)
            .or(encoding.map(|set| set.0))
            .or_else(|| unmarked_utf16(&text.bytes));
        text.decoder = encoding.map(encoding_rs::Encoding::new_decoder);
        text.decode_block()?;
        if is_binary(&text.text) {
            let format = "binary data";
            return Err(ReadError::Unsupported { format });
        }
        Ok(text)
    }

    pub(super) fn pending(&self) -> &str {
        &self.text[self.consumed..]
    }

    pub(super) fn consume(&mut self, length: usize, lines: u64) {
        self.consumed += length;
        self.line += lines;
    }

    /// Doubles the pending text, so that scanning it again after each call stays linear.
    pub(super) fn extend(&mut self) -> Result<(), ReadError> {
        self.hold(2 * self.pending().len() + 1)
    }

    /// Makes this many bytes pending, unless the text ends first.
    pub(super) fn hold(&mut self, length: usize) -> Result<(), ReadError> {
        self.text.drain(..self.consumed);
        self.consumed = 0;
        while !self.ended && self.text.len() < length {
            self.read_block()?;
            self.decode_block()?;
        }
        Ok(())
    }

    fn read_block(&mut self) -> Result<(), ReadError> {
        let mut block = self.source.take(BLOCK as u64);
        self.ended = block.read_to_end(&mut self.bytes)? < BLOCK;
        Ok(())
    }

    fn decode_block(&mut self) -> Result<(), ReadError> {
        let Some(decoder) = &mut self.decoder else {
            self.decode_unknown();
            return Ok(());
        };
        // No encoding takes more than three bytes of UTF-8 for one of its own.
        self.text.reserve(3 * self.bytes.len() + 16);
        let (result, _) =
            decoder.decode_to_string_without_replacement(&self.bytes, &mut self.text, self.ended);
        self.bytes.clear();
        if result == DecoderResult::InputEmpty {
            return Ok(());
        }
        let encoding = decoder.encoding().name();
        let line = self.line + line_ends(self.pending().as_bytes());
        Err(ReadError::Encoding { line, encoding })
    }

    /// Windows-1252 text is all but never valid UTF-8, so the choice can be made for each
    /// character. That needs no second pass, and reads files pasted together from both.
    fn decode_unknown(&mut self) {
        if let Ok(valid) = str::from_utf8(&self.bytes) {
            self.text.push_str(valid);
            self.bytes.clear();
            return;
        }
        let mut done = 0;
        for chunk in self.bytes.utf8_chunks() {
            self.text.push_str(chunk.valid());
            done += chunk.valid().len();
            let invalid = chunk.invalid();
            let may_continue = !self.ended && done + invalid.len() == self.bytes.len();
            if !invalid.is_empty() && !may_continue {
                let (decoded, _) = WINDOWS_1252.decode_without_bom_handling(invalid);
                self.text.push_str(&decoded);
                self.guessed = true;
                done += invalid.len();
            }
        }
        self.bytes.drain(..done);
    }
}

/// The number of line ends: LF, CR LF or CR.
pub(super) fn line_ends(text: &[u8]) -> u64 {
    let ends = memchr::memchr2_iter(b'\n', b'\r', text);
    let ends = ends.filter(|&i| !text[i..].starts_with(b"\r\n"));
    ends.count() as u64
}

/// Digits and delimiters in UTF-16 make every other byte zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let (units, _) = bytes.as_chunks::<2>();
    let zeros = |side: usize| units.iter().filter(|unit| unit[side] == 0).count();
    let mostly_zero = |side: usize| 3 * zeros(side) > units.len().max(10 * zeros(1 - side));
    if mostly_zero(1) {
        Some(UTF_16LE)
    } else {
        mostly_zero(0).then_some(UTF_16BE)
    }
}

/// Text may have the odd control character in a cell; random bytes have one in ten.
fn is_binary(text: &str) -> bool {
    let is_control = |byte: &u8| matches!(byte, 0..=8 | 14..=25 | 28..=31);
    text.bytes().filter(is_control).count() > (text.len() / 50).max(1)
}

/// Whether text decoded as Windows-1252 looks like something else: Western European words have no
/// long runs of accented letters, and few symbols between letters.
pub(super) fn looks_misdecoded(text: &str) -> bool {
    let characters: Vec<char> = text.chars().collect();
    let is_odd = |c: char| !c.is_ascii() && (c.is_control() || "ŠŽŒŸšž¥¹³¼¾¿ˆ˜‡†‰".contains(c));
    characters.windows(3).any(|three| {
        three.iter().all(|c| !c.is_ascii())
            || (three[0].is_alphabetic() && is_odd(three[1]) && three[2].is_alphabetic())
    })
}
