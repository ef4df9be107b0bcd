//! Reads the tags of a TIFF's first full-resolution image, and of its masks.

use std::collections::BTreeMap;

use super::source::Source;
use super::tag::{self, kind};
use crate::Error;

/// The most values in one tag, and so the most blocks in an image.
pub(crate) const MAX_VALUES: u64 = 1 << 23;
/// The most overviews and masks passed over; this also ends a chain that loops.
const MAX_DIRECTORIES: usize = 256;
/// The bits of `SUBFILE_TYPE`.
const OVERVIEW: u64 = 0b001;
const MASK: u64 = 0b100;

/// The tags of one image. Values are read only when asked for.
pub(crate) struct Directory<'a> {
    pub source: &'a Source,
    pub big_endian: bool,
    /// The bytes in an offset: 4, or 8 in a BigTIFF.
    word: usize,
    entries: BTreeMap<u16, Entry>,
    /// Where the offset of the next directory is kept.
    link: u64,
}

struct Entry {
    kind: u16,
    count: u64,
    /// Where the file holds the values, if they fit a word, or else their offset.
    field: u64,
}

impl<'a> Directory<'a> {
    pub(crate) fn first_image(source: &'a Source) -> Result<Self, Error> {
        let mut magic = [0; 4];
        if source.length >= 4 {
            source.read_at(0, &mut magic)?;
        }
        let (big_endian, word) = match &magic {
            b"II*\0" => (false, 4),
            b"MM\0*" => (true, 4),
            b"II+\0" => (false, 8),
            b"MM\0+" => (true, 8),
            _ => {
                let path = source.path.clone();
                return Err(Error::NotTiff { path });
            }
        };
        let mut directory = Self {
            source,
            big_endian,
            word,
            entries: BTreeMap::new(),
            link: word as u64,
        };

        let first = directory.integer_at(directory.link, word)?;
        if first == 0 {
            return Err(source.damaged("it has no image, as if its writer was interrupted"));
        }
        if !directory.advance_to(|next| Ok(next.role()? == 0))? {
            // Nothing but overviews, as in a `.ovr` file: GDAL opens the first.
            directory.load(first)?;
        }
        Ok(directory)
    }

    /// The first full-resolution mask after this image that `suits` it.
    ///
    /// As in GDAL, a broken chain of directories only ends the search, since the image is whole.
    /// But one that leads past the end of the file may have lost a mask.
    pub(crate) fn into_mask(
        mut self,
        suits: impl Fn(&Self) -> Result<bool, Error>,
    ) -> Result<Option<Self>, Error> {
        let has_link = self.integer_at(self.link, self.word).is_ok();
        match self.advance_to(|next| Ok(next.role()? == MASK && suits(next)?)) {
            Err(error @ Error::Truncated { .. }) if has_link => Err(error),
            found => Ok(found.is_ok_and(|found| found).then_some(self)),
        }
    }

    fn role(&self) -> Result<u64, Error> {
        Ok(self.integer(tag::SUBFILE_TYPE)?.unwrap_or(0) & (OVERVIEW | MASK))
    }

    /// Follows the chain to the next directory that is `wanted`, and says whether there is one.
    fn advance_to(&mut self, wanted: impl Fn(&Self) -> Result<bool, Error>) -> Result<bool, Error> {
        for _ in 0..MAX_DIRECTORIES {
            match self.integer_at(self.link, self.word)? {
                0 => break,
                offset => self.load(offset)?,
            }
            if wanted(self)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn load(&mut self, offset: u64) -> Result<(), Error> {
        let count_size = if self.word == 4 { 2 } else { 8 };
        let count = self.integer_at(offset, count_size)?;
        let Ok(count) = u16::try_from(count) else {
            return Err(self.source.absurd(format!("{count} tags")));
        };
        let start = offset + count_size as u64;
        let entry_size = 4 + 2 * self.word;
        let mut bytes = vec![0; usize::from(count) * entry_size];
        self.source.read_at(start, &mut bytes)?;

        self.entries.clear();
        for (index, raw) in bytes.chunks_exact(entry_size).enumerate() {
            let entry = Entry {
                kind: self.decode(&raw[2..4]) as u16,
                count: self.decode(&raw[4..4 + self.word]),
                field: start + (index * entry_size + 4 + self.word) as u64,
            };
            let tag = self.decode(&raw[..2]) as u16;
            self.entries.entry(tag).or_insert(entry);
        }
        self.link = start + bytes.len() as u64;
        Ok(())
    }

    /// A tag's first value, if the tag is there.
    pub(crate) fn integer(&self, tag: u16) -> Result<Option<u64>, Error> {
        Ok(self.integers(tag)?.first().copied())
    }

    /// Whether the last band is declared an alpha band, premultiplied or not.
    pub(crate) fn ends_with_alpha(&self) -> Result<bool, Error> {
        Ok(matches!(
            self.integers(tag::EXTRA_SAMPLES)?[..],
            [.., 1 | 2]
        ))
    }

    /// A tag's values; none if the tag is absent.
    pub(crate) fn integers(&self, tag: u16) -> Result<Vec<u64>, Error> {
        let (bytes, size) = self.values(tag, |kind| match kind {
            kind::BYTE => Some(1),
            kind::SHORT | kind::SIGNED_SHORT => Some(2),
            kind::LONG | kind::SIGNED_LONG => Some(4),
            kind::LONG8 | kind::SIGNED_LONG8 => Some(8),
            _ => None,
        })?;
        Ok(bytes.chunks(size).map(|raw| self.decode(raw)).collect())
    }

    pub(crate) fn doubles(&self, tag: u16) -> Result<Vec<f64>, Error> {
        let (bytes, size) = self.values(tag, |kind| match kind {
            kind::FLOAT => Some(4),
            kind::DOUBLE => Some(8),
            _ => None,
        })?;
        let double = |raw| match size {
            4 => f32::from_bits(self.decode(raw) as u32).into(),
            _ => f64::from_bits(self.decode(raw)),
        };
        Ok(bytes.chunks(size).map(double).collect())
    }

    /// A tag's text, in whatever encoding it has, without the final NULs.
    pub(crate) fn text(&self, tag: u16) -> Result<Vec<u8>, Error> {
        let (mut bytes, _) = self.values(tag, |kind| {
            matches!(kind, kind::BYTE | kind::ASCII | kind::UNDEFINED).then_some(1)
        })?;
        while bytes.pop_if(|byte| *byte == 0).is_some() {}
        Ok(bytes)
    }

    /// A tag's bytes and the size of one value, which `size_of` gives for the types it accepts.
    fn values(
        &self,
        tag: u16,
        size_of: impl Fn(u16) -> Option<usize>,
    ) -> Result<(Vec<u8>, usize), Error> {
        let Some(&Entry { kind, count, field }) = self.entries.get(&tag) else {
            return Ok((Vec::new(), 1));
        };
        let source = self.source;
        let size = size_of(kind)
            .ok_or_else(|| source.damaged(format!("tag {tag} has the wrong type, {kind}")))?;
        if count > MAX_VALUES {
            return Err(source.absurd(format!(
                "{count} values in tag {tag}, and the limit is {MAX_VALUES}"
            )));
        }
        let length = count as usize * size;
        let offset = if length <= self.word {
            field
        } else {
            self.integer_at(field, self.word)?
        };
        source.require(offset, length as u64)?;
        let mut bytes = vec![0; length];
        source.read_at(offset, &mut bytes)?;
        Ok((bytes, size))
    }

    fn integer_at(&self, offset: u64, size: usize) -> Result<u64, Error> {
        let bytes = &mut [0; 8][..size];
        self.source.read_at(offset, bytes)?;
        Ok(self.decode(bytes))
    }

    fn decode(&self, bytes: &[u8]) -> u64 {
        let push = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        if self.big_endian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rev().fold(0, push)
        }
    }
}
