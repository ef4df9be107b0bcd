//! What a horizontal system means, in one form for all its spellings.

use std::collections::BTreeMap;
use std::fmt;

use super::names;

/// The method of a system of longitudes and latitudes.
pub(super) const GEOGRAPHIC: &str = "longlat";

/// Methods and parameters have PROJ's names where they are known, and otherwise keep their own,
/// so that what is not understood can only make two systems differ.
pub(super) struct Definition {
    datum: Datum,
    method: String,
    /// In degrees and metres, without those that have their usual values.
    parameters: BTreeMap<String, f64>,
    /// The metres, or else the degrees, in a unit of the coordinates.
    unit: f64,
}

pub(super) struct Datum {
    /// What it is called; nothing if only its ellipsoid is known.
    pub names: Vec<String>,
    /// The ellipsoid's semi-major and semi-minor axes, in metres.
    pub axes: [f64; 2],
    /// The prime meridian, in degrees east of Greenwich.
    pub meridian: f64,
    /// Helmert's parameters for the way to WGS 84, as far as they are given.
    pub shift: Vec<f64>,
}

impl Datum {
    /// A datum with no name. An inverse flattening of 0 is a sphere's.
    pub(super) fn on_ellipsoid(radius: f64, inverse_flattening: f64) -> Self {
        let flattening = if inverse_flattening == 0.0 {
            0.0
        } else {
            inverse_flattening.recip()
        };
        Self {
            names: Vec::new(),
            axes: [radius, radius * (1.0 - flattening)],
            meridian: 0.0,
            shift: Vec::new(),
        }
    }

    /// Names the datum by its own name and that of its geographic system, since writers abbreviate
    /// one or the other.
    pub(super) fn named(mut self, own: &str, system: &str) -> Self {
        if let Some(own) = names::datum(own) {
            self.names = [own].into_iter().chain(names::datum(system)).collect();
        }
        if self.names.iter().any(|name| name == "wgs84") {
            self.set_shift(&[]);
        }
        self
    }

    /// Sets all seven parameters; those left out are 0.
    pub(super) fn set_shift(&mut self, shift: &[f64]) {
        self.shift = shift.to_vec();
        self.shift.resize(7, 0.0);
    }

    /// A datum with no name is any on its ellipsoid: GDAL moves no point between the two.
    fn may_be(&self, other: &Self) -> bool {
        if self.names.is_empty() || other.names.is_empty() {
            are_close(&self.shift, &other.shift)
        } else {
            self.names.iter().any(|name| other.names.contains(name))
        }
    }
}

impl Definition {
    /// Brings a method and its parameters to their usual form. There is none if a parameter is
    /// given two values.
    pub(super) fn new(
        datum: Datum,
        method: &str,
        parameters: impl IntoIterator<Item = (impl Into<String>, f64)>,
        unit: f64,
    ) -> Option<Self> {
        let mut definition = Self {
            datum,
            method: method.into(),
            parameters: BTreeMap::new(),
            unit,
        };
        for (name, value) in parameters {
            let earlier = definition.parameters.insert(name.into(), value);
            if earlier.is_some_and(|earlier| !is_close(earlier, value)) {
                return None;
            }
        }
        definition.merge_variants();
        for angle in ["lon_0", "alpha", "gamma"] {
            if let Some(degrees) = definition.get(angle) {
                definition.set(angle, degrees - 360.0 * ((degrees - 180.0) / 360.0).ceil());
            }
        }
        let usual = |name: &str| if name == "k" { 1.0 } else { 0.0 };
        definition
            .parameters
            .retain(|name, value| !is_close(*value, usual(name)));
        Some(definition)
    }

    /// The parameters of a zone of UTM, whose method is `tmerc`.
    pub(super) fn utm(zone: f64, is_south: bool) -> [(&'static str, f64); 4] {
        let northing = if is_south { 1e7 } else { 0.0 };
        [
            ("lon_0", 6.0 * zone - 183.0),
            ("k", 0.9996),
            ("x_0", 5e5),
            ("y_0", northing),
        ]
    }

    pub(super) fn is_geographic(&self) -> bool {
        self.method == GEOGRAPHIC
    }

    /// A PROJ string, unless the method's parameters or the datum would need more than it says.
    pub(super) fn to_proj(&self) -> Option<String> {
        const PLAIN: [&str; 12] = [
            "aea", "aeqd", "cass", "eqdc", "laea", "lcc", "merc", "ortho", "sinu", "stere",
            "sterea", "tmerc",
        ];
        let Datum {
            names,
            axes: [major, minor],
            meridian,
            shift,
        } = &self.datum;
        let is_wgs84 = names.iter().any(|name| name == "wgs84");
        let has_datum = (is_wgs84 || names.is_empty() || !shift.is_empty()) && *meridian == 0.0;
        let is_plain = PLAIN.contains(&&*self.method) || (self.is_geographic() && self.unit == 1.0);
        let mut text = format!("+proj={} +a={major} +b={minor}", self.method);
        for (name, value) in &self.parameters {
            let is_true_scale = self.method == "stere" && name == "lat_1";
            text += &format!(" +{}={value}", if is_true_scale { "lat_ts" } else { name });
        }
        if !shift.is_empty() {
            text += &format!(
                " +towgs84={}",
                Vec::from_iter(shift.iter().map(f64::to_string)).join(",")
            );
        }
        if !self.is_geographic() {
            text += &format!(" +to_meter={}", self.unit);
        }
        (has_datum && is_plain).then_some(text)
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.is_same_but_for_datum(other) && self.datum.may_be(&other.datum)
    }

    /// Whether both project one ellipsoid in one way.
    pub(super) fn is_same_but_for_datum(&self, other: &Self) -> bool {
        let mut values = self.parameters.values().zip(other.parameters.values());
        self.method == other.method
            && are_close(&self.datum.axes, &other.datum.axes)
            && is_close(self.datum.meridian, other.datum.meridian)
            && is_close(self.unit, other.unit)
            && self.parameters.keys().eq(other.parameters.keys())
            && values.all(|(&ours, &theirs)| is_close(ours, theirs))
    }

    /// Several projections can be given by more than one set of parameters.
    fn merge_variants(&mut self) {
        let (origin, parallel) = (self.get("lat_0"), self.get("lat_1"));
        match self.method.as_str() {
            "webmerc" => {
                self.datum = Datum::on_ellipsoid(self.datum.axes[0], 0.0);
                self.recast("merc");
            }
            "merc" => {
                if let Some(parallel) = self.parameters.remove("lat_1").filter(|&at| at != 0.0) {
                    let [major, minor] = self.datum.axes;
                    self.set(
                        "k",
                        (parallel.to_radians().tan() * minor / major)
                            .hypot(1.0)
                            .recip(),
                    );
                }
            }
            "polar" => {
                let parallel = parallel.or(origin).unwrap_or(90.0);
                self.set("lat_0", 90_f64.copysign(parallel));
                self.set("lat_1", parallel);
                self.recast("stere");
            }
            "stere" if parallel.zip(origin).is_some_and(|(a, b)| is_close(a, b)) => {
                self.parameters.remove("lat_1");
            }
            "lcc" if self.get("lat_2").is_none() => {
                for name in ["lat_0", "lat_1", "lat_2"] {
                    let only = parallel.or(origin).unwrap_or(0.0);
                    self.parameters.entry(name.into()).or_insert(only);
                }
            }
            "lcc" | "aea" | "eqdc" => {
                let [first, second] = [parallel, self.get("lat_2")].map(Option::unwrap_or_default);
                self.set("lat_1", first.min(second));
                self.set("lat_2", first.max(second));
            }
            "somerc" => {
                self.set("alpha", 90.0);
                self.recast("omerc");
            }
            "omerc" | "omerc_natural" if self.get("gamma").is_none() => {
                self.set("gamma", self.get("alpha").unwrap_or(0.0));
            }
            _ => {}
        }
    }

    fn recast(&mut self, method: &str) {
        self.method = method.into();
        self.merge_variants();
    }

    fn get(&self, name: &str) -> Option<f64> {
        self.parameters.get(name).copied()
    }

    fn set(&mut self, name: &str, value: f64) {
        self.parameters.insert(name.into(), value);
    }
}

/// Equality to a few centimetres on the ground, which allows for the digits that texts leave out.
pub(super) fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-8 * a.abs().max(b.abs()).max(1.0) && (a - b).is_finite()
}

fn are_close(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(&a, &b)| is_close(a, b))
}

impl fmt::Display for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.40}", self.method)?;
        for (name, value) in self.parameters.iter().take(8) {
            write!(f, " {name:.40}={value}")?;
        }
        match self.datum.names.first() {
            Some(name) => write!(f, " datum={name:.40}"),
            None => write!(f, " a={} b={:.3}", self.datum.axes[0], self.datum.axes[1]),
        }
    }
}
