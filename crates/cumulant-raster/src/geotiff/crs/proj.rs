//! PROJ strings, such as `+proj=utm +zone=33 +datum=WGS84`.

use std::collections::BTreeMap;

use super::definition::{Datum, Definition, GEOGRAPHIC};
use super::{names, wkt};

pub(super) const FOOT: f64 = 0.3048;
pub(super) const SURVEY_FOOT: f64 = 1200.0 / 3937.0;

/// PROJ's datums and ellipsoids, each with the EPSG code of a geographic system that has it.
#[rustfmt::skip]
const DATUMS: [(&str, u16); 10] = [
    ("WGS84", 4326), ("NAD83", 4269), ("NAD27", 4267), ("OSGB36", 4277), ("GGRS87", 4121),
    ("potsdam", 4314), ("carthage", 4223), ("hermannskogel", 4312), ("ire65", 4299),
    ("nzgd49", 4272),
];
#[rustfmt::skip]
const ELLIPSOIDS: [(&str, u16); 18] = [
    ("WGS84", 4030), ("GRS80", 4019), ("WGS72", 4043), ("WGS66", 4025), ("GRS67", 4036),
    ("airy", 4001), ("mod_airy", 4002), ("aust_SA", 4003), ("bessel", 4004), ("bess_nam", 4006),
    ("clrk66", 4008), ("clrk80ign", 4011), ("clrk80", 4012), ("evrstSS", 4016), ("evrst48", 4018),
    ("helmert", 4020), ("intl", 4022), ("krass", 4024),
];
/// The terms that move no point horizontally.
const IDLE: [&str; 6] = [
    "no_defs",
    "wktext",
    "type",
    "vunits",
    "vto_meter",
    "geoidgrids",
];

/// The terms that have not been used yet.
struct Terms<'a>(BTreeMap<&'a str, &'a str>);

pub(super) fn definition(text: &str) -> Option<Definition> {
    let words = text
        .split_whitespace()
        .map(|word| word.trim_start_matches('+'));
    // Of two terms with one name, the first counts.
    let pairs = words
        .rev()
        .map(|word| word.split_once('=').unwrap_or((word, "")));
    let mut terms = Terms(pairs.collect());
    terms.0.retain(|&name, &mut value| {
        !IDLE.contains(&name) && !matches!((name, value), ("nadgrids", "@null") | ("axis", "enu"))
    });

    let (datum, mut unit, mut parameters) = (terms.datum()?, terms.metres()?, Vec::new());
    let method = match terms.take("proj")? {
        "longlat" | "latlong" | "lonlat" | "latlon" => {
            unit = 1.0;
            GEOGRAPHIC
        }
        "utm" => {
            let zone = Definition::utm(
                terms.take("zone")?.parse().ok()?,
                terms.take("south").is_some(),
            );
            parameters.extend(zone.map(|(name, value)| (name.to_owned(), value)));
            "tmerc"
        }
        "etmerc" => "tmerc",
        "omerc" if terms.take("no_uoff").is_some() => "omerc_natural",
        method => method,
    };
    for (name, value) in terms.0 {
        parameters.push((names::parameter(name), value.parse().ok()?));
    }
    Definition::new(datum, method, parameters, unit)
}

impl<'a> Terms<'a> {
    fn take(&mut self, name: &str) -> Option<&'a str> {
        self.0.remove(name)
    }

    /// A term's number. One that cannot be read is NaN, which equals nothing.
    fn number(&mut self, name: &str) -> Option<f64> {
        Some(self.take(name)?.parse().unwrap_or(f64::NAN))
    }

    fn datum(&mut self) -> Option<Datum> {
        let registered = |table: &[(&str, u16)], name| {
            wkt::registered(table.iter().find(|(known, _)| *known == name)?.1)?.datum()
        };
        let ellipsoid = registered(&ELLIPSOIDS, self.take("ellps").unwrap_or("WGS84"))?;
        let mut datum = match self.take("datum") {
            Some(name) => registered(&DATUMS, name)?,
            None => ellipsoid,
        };
        if let Some(radius) = self.number("R").or_else(|| self.number("a")) {
            datum = Datum::on_ellipsoid(radius, self.number("rf").unwrap_or(0.0));
            datum.axes[1] = self.number("b").unwrap_or(datum.axes[1]);
        }
        if let Some(shift) = self.take("towgs84") {
            let numbers = shift.split(',').map(|number| number.parse().ok());
            datum.set_shift(&numbers.collect::<Option<Vec<_>>>()?);
        }
        datum.meridian = match self.take("pm") {
            None | Some("greenwich") => 0.0,
            Some("paris") => 2.337_229_17,
            Some(degrees) => degrees.parse().ok()?,
        };
        Some(datum)
    }

    fn metres(&mut self) -> Option<f64> {
        match (self.take("units"), self.number("to_meter")) {
            (_, Some(metres)) => Some(metres),
            (None | Some("m"), _) => Some(1.0),
            (Some("km"), _) => Some(1000.0),
            (Some("ft"), _) => Some(FOOT),
            (Some("us-ft"), _) => Some(SURVEY_FOOT),
            _ => None,
        }
    }
}
