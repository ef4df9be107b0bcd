//! A list of what changed between two passes.

use std::path::PathBuf;

use cumulant_raster::{
    Change, ChangeModel, Detections, Detector, NamedBand, Region, Scene, Target,
};
use serde::Serialize;
use serde_json::{Value, json};

use crate::choice::by_name;
use crate::reporter::Log;
use crate::source::open_scene;
use crate::text::counted;
use crate::{Changes, Error, Report, Reporter, Table, Warning};

/// The system that GeoJSON has unless it names another.
const LONGITUDE_LATITUDE: &str = "EPSG:4326";

/// What [`Reporter::detect`] looks for. See [`Detector`] for more on each setting.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DetectSpec {
    /// The kinds of change.
    pub changes: Changes,
    /// The side of the square window.
    pub window: usize,
    /// The p-value under which a window is flagged.
    pub threshold: f64,
    /// The part of the scene to search; all of it by default.
    pub region: Option<Region>,
    /// A PNG to draw the passes and the targets in.
    pub preview: Option<PathBuf>,
    /// Whether to make the [`geojson`](Detection::geojson).
    pub geojson: bool,
}

impl Default for DetectSpec {
    /// Arrivals, with the detector's own window and threshold.
    fn default() -> Self {
        Self {
            changes: Changes::Arrivals,
            window: Detector::DEFAULT_WINDOW,
            threshold: Detector::DEFAULT_THRESHOLD,
            region: None,
            preview: None,
            geojson: false,
        }
    }
}

impl DetectSpec {
    fn build(&self) -> Detector {
        let changes: &[Change] = match self.changes {
            Changes::Arrivals => &[Change::Arrival],
            Changes::Departures => &[Change::Departure],
            Changes::Both => &[Change::Arrival, Change::Departure],
        };
        let detector = Detector::new()
            .changes(changes)
            .window(self.window)
            .threshold(self.threshold);
        let detector = self.preview.iter().fold(detector, Detector::preview);
        self.region.iter().cloned().fold(detector, Detector::region)
    }
}

/// The targets, and the model that they stand out from.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Detection {
    /// What was looked for.
    #[serde(serialize_with = "by_name")]
    pub changes: Changes,
    /// The side of the window.
    pub window: usize,
    /// The p-value under which a window was flagged.
    pub threshold: f64,
    /// The pixels that were searched.
    pub pixels: u64,
    /// The system of the targets' `x` and `y`, if they are on the ground and it can be named.
    pub crs: Option<String>,
    /// For each kind of `change`, the `gain`, `background`, `reference`, `pixel_looks` and `looks` of
    /// its [model](ChangeModel).
    pub models: Table,
    /// Each [target](Target)'s `row`, `column`, `x`, `y`, `p_value`, `pixels`, `ratio` and `change`,
    /// the strongest first.
    pub targets: Table,
    /// The targets as points that GDAL places on the map. It is not serialised.
    #[serde(skip)]
    pub geojson: Option<String>,
}

impl Reporter {
    /// Lists what changed between the bands `before` and `after`.
    ///
    /// # Errors
    ///
    /// As [`Detector::run`], and if the bands cannot be opened.
    pub fn detect(
        &self,
        spec: &DetectSpec,
        bands: Vec<NamedBand>,
    ) -> Result<Report<Detection>, Error> {
        self.report(|log| {
            let mut scene = log.reading(|log| open_scene(bands, log))?;
            search(spec, &mut scene, log)
        })
    }

    /// As [`detect`](Self::detect), in any scene, such as one [in memory](Scene::in_memory).
    ///
    /// # Errors
    ///
    /// As [`Detector::run`].
    pub fn detect_in(
        &self,
        spec: &DetectSpec,
        scene: &mut Scene,
    ) -> Result<Report<Detection>, Error> {
        self.report(|log| search(spec, scene, log))
    }
}

fn search(spec: &DetectSpec, scene: &mut Scene, log: &mut Log<'_>) -> Result<Detection, Error> {
    let detector = log.hook().into_iter().fold(spec.build(), Detector::watch);
    let found = log.fitting(|| detector.run(scene))?;
    log.warn_all(found.misregistration().map(shift_warning));
    let crs = scene.grid().crs_text().filter(|_| found.is_placed());
    if spec.geojson && crs.is_none() {
        log.warn(unplaced_warning(&found));
    }
    let targets = target_table(found.targets());
    Ok(Detection {
        changes: spec.changes,
        window: spec.window,
        threshold: spec.threshold,
        pixels: found.pixels(),
        models: model_table(found.models()),
        geojson: spec
            .geojson
            .then(|| geojson(found.targets(), &targets, crs.as_deref())),
        crs,
        targets,
    })
}

fn model_table(models: &[ChangeModel]) -> Table {
    let column = |of: fn(&ChangeModel) -> f64| models.iter().map(of);
    Table::default()
        .words("change", models.iter().map(|it| it.change))
        .numbers("gain", 4, column(|it| it.gain))
        .numbers("background", 3, column(|it| it.background))
        .numbers("reference", 3, column(|it| it.reference))
        .numbers("pixel_looks", 3, column(|it| it.pixel_looks))
        .numbers("looks", 3, column(|it| it.looks))
}

fn target_table(targets: &[Target]) -> Table {
    let column = |of: fn(&Target) -> f64| targets.iter().map(of);
    Table::default()
        .numbers("row", 5, column(|it| it.row))
        .numbers("column", 5, column(|it| it.column))
        .numbers("x", 8, column(|it| it.x))
        .numbers("y", 8, column(|it| it.y))
        .numbers("p_value", 2, column(|it| it.p_value))
        .counts("pixels", targets.iter().map(|it| it.pixels))
        .numbers("ratio", 3, column(|it| it.ratio))
        .words("change", targets.iter().map(|it| it.change))
}

/// The points stay in the image's own system, which is named as GDAL names it in GeoJSON.
fn geojson(targets: &[Target], table: &Table, crs: Option<&str>) -> String {
    let name = match crs {
        Some(LONGITUDE_LATITUDE) => None,
        Some(text) => Some(text.strip_prefix("EPSG:").map_or(text.to_owned(), |code| {
            format!("urn:ogc:def:crs:EPSG::{code}")
        })),
        // Otherwise they would be taken for degrees.
        None => Some(r#"LOCAL_CS["unknown"]"#.to_owned()),
    };
    let member = name.map(|name| {
        format!(
            "\"crs\": {},\n",
            json!({"type": "name", "properties": {"name": name}})
        )
    });
    let rows = serde_json::to_value(table).unwrap_or_default();
    let feature = |(target, row): (&Target, &Value)| {
        let geometry = json!({"type": "Point", "coordinates": [target.x, target.y]});
        json!({"type": "Feature", "geometry": geometry, "properties": row}).to_string()
    };
    let features = Vec::from_iter(
        targets
            .iter()
            .zip(rows.as_array().into_iter().flatten())
            .map(feature),
    );
    let (member, features) = (member.unwrap_or_default(), features.join(",\n"));
    format!("{{\n\"type\": \"FeatureCollection\",\n{member}\"features\": [\n{features}\n]\n}}\n")
}

fn shift_warning([down, across]: [isize; 2]) -> Warning {
    let part = |shift: isize, unit: &str, ways: [&str; 2]| {
        (shift != 0).then(|| {
            format!(
                "{} {}",
                counted(shift.unsigned_abs(), unit),
                ways[usize::from(shift > 0)]
            )
        })
    };
    let parts = [
        part(down, "row", ["higher", "lower"]),
        part(across, "column", ["further left", "further right"]),
    ];
    let message = format!(
        "the passes look misregistered: the ground lies {} in `after` than in `before`, so bright \
         things that stayed will be listed; register them first",
        Vec::from_iter(parts.into_iter().flatten()).join(" and ")
    );
    Warning::new("misregistered", message)
}

fn unplaced_warning(found: &Detections) -> Warning {
    let message = match found.is_placed() {
        true => {
            "the GeoJSON has the image's coordinates, but cannot name their system; assign it with `ogr2ogr -a_srs`"
        }
        false => "the image has no geotransform or control points, so the GeoJSON is in pixels",
    };
    Warning::new("not_placed", message)
}
