//! GeoTIFF images and sliding-window regression for Cumulant.
