//! ZSTD, with the check of its checksum that the decoder leaves to its caller.

use std::io::{self, Chain, Cursor, Read};

use ruzstd::decoding::{FrameDecoder, StreamingDecoder};

use super::HISTORY_BYTES;

/// A frame begins with four bytes of magic, a byte of flags and, unless it is one segment, a byte
/// that gives the size of its window.
type Start = [u8; 6];
const ONE_SEGMENT: u8 = 0x20;
const SMALLEST_WINDOW_LOG: u32 = 10;
const LARGEST_WINDOW_LOG: u32 = HISTORY_BYTES.ilog2();

pub(super) struct Zstd<R: Read>(StreamingDecoder<Chain<Cursor<Start>, R>, FrameDecoder>);

impl<R: Read> Zstd<R> {
    /// Starts on a frame of which at most `wanted` bytes will be read.
    pub(super) fn new(mut input: R, wanted: u64) -> io::Result<Self> {
        let mut start = Start::default();
        input.read_exact(&mut start)?;
        // The decoder fills its window before it yields a byte. Writers declare far larger ones
        // than their blocks can use, so the window is narrowed rather than the frame refused.
        let log = wanted.next_power_of_two().ilog2().max(SMALLEST_WINDOW_LOG);
        if start[4] & ONE_SEGMENT == 0 && log <= LARGEST_WINDOW_LOG {
            start[5] = start[5].min(((log - SMALLEST_WINDOW_LOG) << 3) as u8);
        }
        let (input, window) = (
            Cursor::new(start).chain(input),
            1 << log.min(LARGEST_WINDOW_LOG),
        );
        let decoder = StreamingDecoder::new_with_max_window_size(input, window);
        decoder.map(Self).map_err(io::Error::other)
    }
}

impl<R: Read> Read for Zstd<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(out)?;
        let frame = &self.0.decoder;
        if frame.can_collect() == 0
            && let Some(stored) = frame.get_checksum_from_data()
            && Some(stored) != frame.get_calculated_checksum()
        {
            return Err(io::Error::other("its checksum is wrong"));
        }
        Ok(count)
    }
}
