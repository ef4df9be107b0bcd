//! Encodes the header and the directory of a TIFF, in this machine's byte order.

use super::tag::kind;

/// The room kept at the start of a file, enough for either kind of header.
pub(crate) const HEADER_BYTES: u64 = 16;

/// The values of a tag.
pub(crate) enum Field<'a> {
    Shorts(Vec<u16>),
    Long(u32),
    /// Offsets or byte counts, which are as wide as the file's offsets.
    Words(&'a [u64]),
    Doubles(&'a [f64]),
    Text(&'a [u8]),
}

impl Field<'_> {
    /// The type, the number of values and their bytes.
    fn encode(&self, word: usize) -> (u16, usize, Vec<u8>) {
        match self {
            Self::Shorts(all) => (kind::SHORT, all.len(), bytemuck::cast_slice(all).to_vec()),
            Self::Long(value) => (kind::LONG, 1, value.to_ne_bytes().to_vec()),
            Self::Words(all) => {
                let mut bytes = Vec::with_capacity(all.len() * word);
                all.iter().for_each(|&value| push(&mut bytes, value, word));
                let kind = if word == 4 { kind::LONG } else { kind::LONG8 };
                (kind, all.len(), bytes)
            }
            Self::Doubles(all) => (kind::DOUBLE, all.len(), bytemuck::cast_slice(all).to_vec()),
            Self::Text(text) => (kind::ASCII, text.len() + 1, [text, &b"\0"[..]].concat()),
        }
    }

    fn is_empty(&self) -> bool {
        match self {
            Self::Shorts(all) => all.is_empty(),
            Self::Long(_) => false,
            Self::Words(all) => all.is_empty(),
            Self::Doubles(all) => all.is_empty(),
            Self::Text(text) => text.is_empty(),
        }
    }
}

/// The header and the directory of a file that ends with its directory, at the even offset `at`.
///
/// Empty fields are left out. The file is a BigTIFF only if 32-bit offsets cannot reach its end.
pub(crate) fn encode(mut fields: Vec<(u16, Field<'_>)>, at: u64) -> (Vec<u8>, Vec<u8>) {
    fields.retain(|(_, field)| !field.is_empty());
    fields.sort_by_key(|(tag, _)| *tag);
    let classic = directory(&fields, at, 4);
    if at + classic.len() as u64 <= u32::MAX.into() {
        (header(&[42], at, 4), classic)
    } else {
        (header(&[43, 8, 0], at, 8), directory(&fields, at, 8))
    }
}

fn header(version: &[u16], directory_at: u64, word: usize) -> Vec<u8> {
    let little = cfg!(target_endian = "little");
    let mut bytes = if little { b"II" } else { b"MM" }.to_vec();
    bytes.extend_from_slice(bytemuck::cast_slice(version));
    push(&mut bytes, directory_at, word);
    bytes
}

fn directory(fields: &[(u16, Field<'_>)], at: u64, word: usize) -> Vec<u8> {
    let mut table = Vec::new();
    let count_size = if word == 4 { 2 } else { 8 };
    push(&mut table, fields.len() as u64, count_size);
    let values_at = at + (count_size + fields.len() * (4 + 2 * word) + word) as u64;
    let mut values = Vec::new();
    for (tag, field) in fields {
        let (kind, count, mut bytes) = field.encode(word);
        table.extend(tag.to_ne_bytes());
        table.extend(kind.to_ne_bytes());
        push(&mut table, count as u64, word);
        if bytes.len() <= word {
            bytes.resize(word, 0);
            table.extend(bytes);
        } else {
            push(&mut table, values_at + values.len() as u64, word);
            values.extend(bytes);
            values.resize(values.len().next_multiple_of(2), 0);
        }
    }
    let no_next_directory = 0;
    push(&mut table, no_next_directory, word);
    table.extend(values);
    table
}

fn push(bytes: &mut Vec<u8>, value: u64, size: usize) {
    match size {
        2 => bytes.extend((value as u16).to_ne_bytes()),
        4 => bytes.extend((value as u32).to_ne_bytes()),
        _ => bytes.extend(value.to_ne_bytes()),
    }
}
