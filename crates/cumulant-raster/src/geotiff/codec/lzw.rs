//! TIFF's variant of LZW.

use std::io::{self, BufRead, Read};

pub(super) struct Lzw<R> {
    input: R,
    decoder: weezl::decode::Decoder,
}

impl<R> Lzw<R> {
    pub(super) fn new(input: R) -> Self {
        // Not every writer ends a block with the end code, so nothing is decoded ahead of need.
        let decoder = weezl::decode::Configuration::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
            .with_yield_on_full_buffer(true)
            .build();
        Self { input, decoder }
    }
}

impl<R: BufRead> Read for Lzw<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let step = self.decoder.decode_bytes(self.input.fill_buf()?, out);
            self.input.consume(step.consumed_in);
            let status = step.status.map_err(io::Error::other)?;
            if step.consumed_out > 0 || !matches!(status, weezl::LzwStatus::Ok) {
                return Ok(step.consumed_out);
            }
        }
    }
}
