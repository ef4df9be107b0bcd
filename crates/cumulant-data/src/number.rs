//! Numbers as R spells them in names.

/// Up to 15 significant digits, in fixed notation unless scientific is shorter.
pub(crate) fn label(value: f64) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    let rounded = format!("{value:.14e}");
    let Some((mantissa, exponent)) = rounded.split_once('e') else {
        return rounded;
    };
    let mantissa = mantissa.trim_end_matches('0').trim_end_matches('.');
    let exponent: i32 = exponent.parse().unwrap_or_default();
    let digits = mantissa.bytes().filter(u8::is_ascii_digit).count() as i32;
    let decimals = (digits - 1 - exponent).max(0) as usize;
    let fixed = format!("{value:.decimals$}");
    let scientific = format!("{mantissa}e{exponent:+03}");
    if fixed.len() <= scientific.len() {
        fixed
    } else {
        scientific
    }
}
