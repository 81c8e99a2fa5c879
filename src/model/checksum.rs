//! A short stand-in for the bytes of a file.

use flate2::Crc;

use crate::slices::yield_if_over_budget;

/// The CRC-32 and the length of some bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Checksum(u32, u32);

impl Checksum {
    pub async fn of(bytes: &[u8]) -> Self {
        let mut crc = Crc::new();
        for chunk in bytes.chunks(1 << 20) {
            crc.update(chunk);
            yield_if_over_budget().await;
        }
        Self::from(&crc)
    }
}

impl From<&Crc> for Checksum {
    fn from(crc: &Crc) -> Self {
        Self(crc.sum(), crc.amount())
    }
}
