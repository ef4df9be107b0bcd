//! The little XML that GDAL's metadata needs.

use xmlparser::{ElementEnd, Token, Tokenizer};

/// An element, in a flat list so that no depth of nesting can exhaust the stack.
pub(crate) struct Element<'a> {
    pub name: &'a str,
    /// The index of the enclosing element.
    pub parent: Option<usize>,
    pub text: String,
    attributes: Vec<(&'a str, &'a str)>,
}

impl Element<'_> {
    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(key, _)| *key == name);
        found.map(|(_, value)| *value)
    }

    pub(crate) fn index(&self, attribute: &str) -> Option<usize> {
        self.attribute(attribute)?.parse().ok()
    }
}

/// The elements of a document, in the order in which they open.
pub(crate) fn parse(document: &str) -> Result<Vec<Element<'_>>, String> {
    let mut elements: Vec<Element<'_>> = Vec::new();
    let mut open = None;
    for token in Tokenizer::from(document) {
        match (token.map_err(|cause| cause.to_string())?, open) {
            (Token::ElementStart { local, .. }, parent) => {
                open = Some(elements.len());
                elements.push(Element {
                    name: local.as_str(),
                    parent,
                    text: String::new(),
                    attributes: Vec::new(),
                });
            }
            (Token::Attribute { local, value, .. }, Some(index)) => {
                let attribute = (local.as_str(), value.as_str());
                elements[index].attributes.push(attribute);
            }
            (Token::Text { text }, Some(index)) => elements[index].text += &unescape(&text),
            (Token::Cdata { text, .. }, Some(index)) => elements[index].text += &text,
            (Token::ElementEnd { end, .. }, Some(index)) if end != ElementEnd::Open => {
                open = elements[index].parent;
            }
            _ => {}
        }
    }
    match open {
        Some(_) => Err("it ends early".into()),
        None => Ok(elements),
    }
}

const ENTITIES: [(char, &str); 4] = [('&', "amp"), ('<', "lt"), ('>', "gt"), ('"', "quot")];

/// Escapes markup, and replaces the characters that XML cannot hold.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match ENTITIES.iter().find(|(plain, _)| *plain == character) {
            Some((_, name)) => escaped.extend(["&", name, ";"]),
            None if xmlparser::XmlCharExt::is_xml_char(&character) => escaped.push(character),
            None => escaped.push(char::REPLACEMENT_CHARACTER),
        }
    }
    escaped
}

/// Resolves references. An ampersand that begins none is kept.
pub(crate) fn unescape(text: &str) -> String {
    let mut pieces = text.split('&');
    let mut plain = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let (character, rest) = piece
            .split_once(';')
            .and_then(|(name, rest)| Some((resolve(name)?, rest)))
            .unwrap_or(('&', piece));
        plain.push(character);
        plain += rest;
    }
    plain
}

fn resolve(name: &str) -> Option<char> {
    if let Some(hexadecimal) = name.strip_prefix("#x") {
        char::from_u32(u32::from_str_radix(hexadecimal, 16).ok()?)
    } else if let Some(decimal) = name.strip_prefix('#') {
        char::from_u32(decimal.parse().ok()?)
    } else {
        let mut known = ENTITIES.into_iter().chain([('\'', "apos")]);
        known.find_map(|(plain, entity)| (entity == name).then_some(plain))
    }
}
