//! PackBits: runs of bytes, copied or repeated.

use std::io::{self, Read};

pub(super) struct PackBits<R> {
    input: R,
    /// The bytes left in the current run.
    left: usize,
    /// The byte that the run repeats, unless it is copied from the input.
    repeated: Option<u8>,
}

impl<R: Read> PackBits<R> {
    pub(super) fn new(input: R) -> Self {
        Self {
            input,
            left: 0,
            repeated: None,
        }
    }

    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.input.read_exact(&mut byte)?;
        Ok(byte[0])
    }
}

impl<R: Read> Read for PackBits<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            (self.left, self.repeated) = match usize::from(self.byte()?) {
                code @ ..128 => (code + 1, None),
                128 => (0, None),
                code => (257 - code, Some(self.byte()?)),
            };
        }
        let count = self.left.min(out.len());
        match self.repeated {
            Some(byte) => out[..count].fill(byte),
            None => self.input.read_exact(&mut out[..count])?,
        }
        self.left -= count;
        Ok(count)
    }
}
