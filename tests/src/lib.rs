//! Compiles and runs every Rust block of the manual, as doctests.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../../", $path))]
        mod $name {}
    )*};
}

pages! {
    families: "docs/families.md",
    geotiff: "docs/geotiff.md",
    writing_a_family: "docs/writing-a-family.md",
}
