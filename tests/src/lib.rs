//! Compiles and runs every Rust block of the manual, as doctests.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../../", $path))]
        mod $name {}
    )*};
}

pages! {
    readme: "README.md",
    coming_from_r: "docs/coming-from-r.md",
    estimators: "docs/estimators.md",
    families: "docs/families.md",
    formulas: "docs/formulas.md",
    geotiff: "docs/geotiff.md",
    reports: "docs/reports.md",
    sar: "docs/sar.md",
    tables: "docs/tables.md",
    writing_a_family: "docs/writing-a-family.md",
}
