//! Seeded random streams.

use rand::SeedableRng;

/// A portable generator: a seed gives the same draws on every machine and in every release.
pub(crate) type Generator = rand::rngs::Xoshiro256PlusPlus;

/// The seed of the `index`th of the independent streams under `seed`.
pub(crate) fn substream(seed: u64, index: u64) -> u64 {
    use rand::Rng;
    // Seeding scrambles its input, so neighbouring seeds and indices give unrelated results.
    let base = Generator::seed_from_u64(seed).next_u64();
    Generator::seed_from_u64(base ^ index).next_u64()
}

pub(crate) fn generator(seed: u64, index: u64) -> Generator {
    Generator::seed_from_u64(substream(seed, index))
}
