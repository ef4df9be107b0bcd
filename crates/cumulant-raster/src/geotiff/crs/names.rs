//! The names that EPSG, GDAL, ESRI and GeoTIFF give to the same things.

/// A method's name, mostly PROJ's; its codes in GeoTIFF; and its names in well-known text.
#[rustfmt::skip]
const METHODS: &[(&str, &[u16], &[&str])] = &[
    ("aea", &[11], &["albers", "albersconicequalarea", "albersequalarea"]),
    ("aeqd", &[12], &["azimuthalequidistant", "modifiedazimuthalequidistant"]),
    ("cass", &[18], &["cassini", "cassinisoldner"]),
    ("cea", &[28], &["behrmann", "cylindricalequalarea", "lambertcylindricalequalarea"]),
    ("eqc", &[17], &["equidistantcylindrical", "equirectangular", "platecarree"]),
    ("eqdc", &[13], &["equidistantconic"]),
    ("eqearth", &[], &["equalearth"]),
    ("gnom", &[19], &["gnomonic"]),
    ("laea", &[10], &["lambertazimuthalequalarea"]),
    ("lcc", &[8, 9], &[
        "lambertconformalconic", "lambertconformalconic1sp", "lambertconformalconic2sp",
        "lambertconicconformal1sp", "lambertconicconformal2sp",
    ]),
    ("merc", &[7], &[
        "mercator", "mercator1sp", "mercator2sp", "mercatorvarianta", "mercatorvariantb",
    ]),
    ("mill", &[20], &["millercylindrical"]),
    ("moll", &[], &["mollweide"]),
    ("nzmg", &[26], &["newzealandmapgrid"]),
    ("omerc", &[9815], &[
        "hotineobliquemercatorazimuthcenter", "hotineobliquemercatorvariantb",
        "rectifiedskeworthomorphiccenter",
    ]),
    ("omerc_natural", &[3], &[
        "hotineobliquemercator", "hotineobliquemercatorazimuthnaturalorigin",
        "hotineobliquemercatorvarianta", "rectifiedskeworthomorphicnaturalorigin",
    ]),
    ("ortho", &[21], &["orthographic"]),
    ("polar", &[15], &[
        "polarstereographic", "polarstereographicvarianta", "polarstereographicvariantb",
        "stereographicnorthpole", "stereographicsouthpole",
    ]),
    ("poly", &[22], &["americanpolyconic", "polyconic"]),
    ("robin", &[23], &["robinson"]),
    ("sinu", &[24], &["sinusoidal"]),
    ("stere", &[14], &["stereographic"]),
    ("sterea", &[16], &["doublestereographic", "obliquestereographic"]),
    ("tmerc", &[1], &["gausskruger", "transversemercator"]),
    ("vandg", &[25], &["vandergrinten", "vandergrinteni"]),
    ("webmerc", &[], &["mercatorauxiliarysphere", "popularvisualisationpseudomercator"]),
];

/// A parameter's name, mostly PROJ's; its GeoTIFF keys; and its other names.
#[rustfmt::skip]
const PARAMETERS: &[(&str, &[u16], &[&str])] = &[
    ("lat_0", &[3081, 3085, 3089], &[
        "latitudeofcenter", "latitudeoffalseorigin", "latitudeofnaturalorigin",
        "latitudeoforigin", "latitudeofprojectioncentre",
    ]),
    ("lat_1", &[3078], &[
        "latitudeof1ststandardparallel", "latitudeofstandardparallel", "latts",
        "standardparallel1",
    ]),
    ("lat_2", &[3079], &["latitudeof2ndstandardparallel", "standardparallel2"]),
    ("lon_0", &[3080, 3084, 3088, 3095], &[
        "centralmeridian", "lonc", "longitudeofcenter", "longitudeoffalseorigin",
        "longitudeofnaturalorigin", "longitudeoforigin", "longitudeofprojectioncentre",
    ]),
    ("k", &[3092, 3093], &[
        "k0", "scalefactor", "scalefactoratnaturalorigin", "scalefactoratprojectioncentre",
        "scalefactoroninitialline",
    ]),
    ("x_0", &[3082, 3086, 3090], &[
        "eastingatfalseorigin", "eastingatprojectioncentre", "falseeasting",
    ]),
    ("y_0", &[3083, 3087, 3091], &[
        "falsenorthing", "northingatfalseorigin", "northingatprojectioncentre",
    ]),
    ("alpha", &[3094], &["azimuth", "azimuthatprojectioncentre", "azimuthofinitialline"]),
    ("gamma", &[3096], &["anglefromrectifiedtoskewgrid", "rectifiedgridangle", "xyplanerotation"]),
];

type Table = &'static [(&'static str, &'static [u16], &'static [&'static str])];

pub(super) fn method(name: &str) -> String {
    by_name(METHODS, name)
}

pub(super) fn parameter(name: &str) -> String {
    by_name(PARAMETERS, name)
}

pub(super) fn method_of_code(code: u16) -> Option<&'static str> {
    by_code(METHODS, code)
}

pub(super) fn parameter_of_key(key: u16) -> Option<&'static str> {
    by_code(PARAMETERS, key)
}

pub(super) fn is_length(parameter: &str) -> bool {
    matches!(parameter, "x_0" | "y_0")
}

pub(super) fn is_angle(parameter: &str) -> bool {
    matches!(
        parameter,
        "lat_0" | "lat_1" | "lat_2" | "lon_0" | "alpha" | "gamma"
    )
}

fn by_name(table: Table, name: &str) -> String {
    let name: String = words(name).collect();
    let found = table.iter().find(|(usual, _, others)| {
        usual.replace('_', "") == name || others.contains(&name.as_str())
    });
    found.map_or(name, |&(usual, ..)| usual.into())
}

fn by_code(table: Table, code: u16) -> Option<&'static str> {
    let found = table.iter().find(|(_, codes, _)| codes.contains(&code));
    found.map(|&(usual, ..)| usual)
}

/// A datum's name without what writers add to it, so that `D_WGS_1984` is `WGS 84`; or nothing if
/// it only stands in for a name.
pub(super) fn datum(name: &str) -> Option<String> {
    const ADDITIONS: [&str; 5] = ["d", "gcs", "datum", "ensemble", "v1"];
    const ABBREVIATIONS: [(&str, &str); 3] = [
        ("worldgeodeticsystem", "wgs"),
        ("northamerican", "nad"),
        ("19", ""),
    ];
    const STAND_INS: [&str; 4] = ["unknown", "unnamed", "notspecified", "userdefined"];

    let words = words(name).filter(|word| !ADDITIONS.contains(&word.as_str()));
    let mut name: String = words.collect();
    for (long, short) in ABBREVIATIONS {
        name = name.replace(long, short);
    }
    let stands_in = name.is_empty() || STAND_INS.iter().any(|word| name.starts_with(word));
    (!stands_in).then_some(name)
}

/// A plus sign is kept: CH1903+ is not CH1903.
fn words(name: &str) -> impl Iterator<Item = String> {
    name.split(|letter: char| !letter.is_alphanumeric() && letter != '+')
        .map(str::to_lowercase)
}

/// The horizontal system's code in a reference such as `EPSG:32633`, `EPSG:32633+5773`,
/// `+init=epsg:4326`, or OGC's URN or URL.
pub(super) fn epsg_code(text: &str) -> Option<u16> {
    const STARTS: [&str; 7] = [
        "epsg:",
        "epsga:",
        "+init=epsg:",
        "urn:ogc:def:crs:epsg:",
        "urn:x-ogc:def:crs:epsg:",
        "http://www.opengis.net/def/crs/epsg/",
        "https://www.opengis.net/def/crs/epsg/",
    ];
    let text = text.to_ascii_lowercase();
    match text.as_str() {
        "wgs84" | "crs:84" | "ogc:crs84" | "urn:ogc:def:crs:ogc:1.3:crs84" => Some(4326),
        "wgs72" => Some(4322),
        "nad83" => Some(4269),
        "nad27" => Some(4267),
        "epsg:900913" | "esri:102100" => Some(3857),
        text => {
            let rest = STARTS.iter().find_map(|start| text.strip_prefix(start))?;
            // A version may come before the code.
            let horizontal = rest.split('+').next().filter(|_| !rest.contains(" +"))?;
            horizontal.rsplit([':', '/']).next()?.trim().parse().ok()
        }
    }
}
