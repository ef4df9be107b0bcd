//! GDAL's metadata: named texts about an image, and about each band.

use std::collections::HashMap;

use super::band::Band;
use super::directory::Directory;
use super::{tag, xml};
use crate::Error;

/// The items without which pixels would be misread, as they are found in the XML.
const VITAL: [&str; 4] = [
    "\"scale\"",
    "\"offset\"",
    "NODATA_VALUES",
    "INTERNAL_MASK_FLAGS",
];

/// The items about the whole image, by domain and name, in either case.
#[derive(Default)]
pub(crate) struct Metadata(HashMap<[String; 2], String>);

impl Metadata {
    /// Reads the metadata tag, and tells `bands` what it says of them.
    pub(crate) fn read(directory: &Directory<'_>, bands: &mut [Band]) -> Result<Self, Error> {
        let damaged = |detail| directory.source.damaged(detail);
        let text = directory.text(tag::GDAL_METADATA)?;
        let text = String::from_utf8_lossy(&text);
        let elements = match xml::parse(&text) {
            Ok(elements) => elements,
            Err(cause) if VITAL.iter().any(|item| text.contains(item)) => {
                return Err(damaged(format!(
                    "its scale, offset or mask is in bad XML: {cause}"
                )));
            }
            Err(_) => Vec::new(),
        };
        let mut metadata = Self::default();
        for item in elements.iter().filter(|element| element.name == "Item") {
            // GDAL escapes these values twice.
            let value = xml::unescape(&item.text);
            let attribute = |name| item.attribute(name).unwrap_or_default();
            match item.index("sample").map(|index| bands.get_mut(index)) {
                Some(Some(band)) => band.set(attribute("role"), &value).map_err(damaged)?,
                Some(None) => {}
                None => metadata.set(attribute("domain"), attribute("name"), value),
            }
        }
        Ok(metadata)
    }

    pub(crate) fn get(&self, domain: &str, name: &str) -> Option<&str> {
        self.0.get(&key(domain, name)).map(String::as_str)
    }

    pub(crate) fn set(&mut self, domain: &str, name: &str, value: String) {
        self.0.insert(key(domain, name), value);
    }
}

fn key(domain: &str, name: &str) -> [String; 2] {
    [domain, name].map(str::to_ascii_uppercase)
}

/// The items that give bands these descriptions.
pub(crate) fn describe(descriptions: &[impl AsRef<str>]) -> String {
    let attributes =
        |index| format!("name=\"DESCRIPTION\" sample=\"{index}\" role=\"description\"");
    let items = descriptions.iter().enumerate();
    items
        .map(|(index, text)| element(&attributes(index), text.as_ref()))
        .collect()
}

/// An item about the whole image.
pub(crate) fn item(name: &str, value: &str) -> String {
    element(&format!("name=\"{}\"", xml::escape(name)), value)
}

fn element(attributes: &str, text: &str) -> String {
    format!(
        "  <Item {attributes}>{}</Item>\n",
        xml::escape(&xml::escape(text))
    )
}

/// The metadata tag that holds some items.
pub(crate) fn tag_text(items: &str) -> String {
    format!("<GDALMetadata>\n{items}</GDALMetadata>\n")
}
