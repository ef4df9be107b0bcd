//! Conversion to amplitudes.

use cumulant_raster::{Error, Values};

use crate::support::{assert_mentions, assert_same};

#[test]
fn intensities_and_decibels_give_the_amplitudes_they_came_from() {
    for amplitude in [1e-6_f64, 0.05, 1.0, 731.0] {
        let intensity = amplitude * amplitude;
        for (values, stored) in [
            (Values::Amplitude, amplitude),
            (Values::Intensity, intensity),
            (Values::Decibels, 10.0 * intensity.log10()),
        ] {
            let mut row = [stored];
            values.to_amplitudes(&mut row);
            assert!((row[0] / amplitude - 1.0).abs() < 1e-14, "{values}");
        }
    }
}

#[test]
fn missing_pixels_stay_missing() {
    let nan = f64::NAN;
    for (values, mut row, truth) in [
        (Values::Intensity, [nan, -1.0], [nan, nan]),
        (Values::Decibels, [nan, f64::NEG_INFINITY], [nan, nan]),
        (Values::Raw, [nan, -1.0], [nan, -1.0]),
    ] {
        values.to_amplitudes(&mut row);
        assert_same(&row, &truth, values);
    }
}

#[test]
fn names_parse_and_print() {
    for name in ["amplitude", "intensity", "db", "raw"] {
        assert_eq!(name.parse::<Values>().unwrap().to_string(), name);
    }
    assert_eq!("dB".parse::<Values>().unwrap(), Values::Decibels);
    let error = "power".parse::<Values>().unwrap_err();
    assert!(matches!(error, Error::UnknownValues { .. }));
    assert_mentions(&error, &["`power`", "intensity"]);
}
