//! Just enough of PNG to embed a texture.

use std::io::{self, Cursor, Read, Write};

use zip::{CompressionMethod, ZipArchive, ZipWriter, write::SimpleFileOptions};

/// Encodes rows of pixels with alpha, from the top.
pub(super) fn encode(width: u32, height: u32, rgba: &[u8]) -> io::Result<Vec<u8>> {
    let mut rows = Vec::with_capacity(rgba.len() + height as usize);
    for row in rgba.chunks(4 * width.max(1) as usize) {
        // Filter 1 stores each pixel's difference from the one to its left.
        rows.push(1);
        rows.extend(
            row.iter()
                .zip([0; 4].iter().chain(row))
                .map(|(byte, left)| byte.wrapping_sub(*left)),
        );
    }
    let header = [
        &width.to_be_bytes()[..],
        &height.to_be_bytes(),
        &[8, 6, 0, 0, 0],
    ]
    .concat();
    let data = [
        &[0x78, 0x9C][..],
        &deflate(&rows)?,
        &adler32(&rows).to_be_bytes(),
    ]
    .concat();
    let mut png = b"\x89PNG\r\n\x1A\n".to_vec();
    for (kind, bytes) in [(b"IHDR", header), (b"IDAT", data), (b"IEND", Vec::new())] {
        png.extend((bytes.len() as u32).to_be_bytes());
        let start = png.len();
        png.extend(kind.iter().chain(&bytes));
        png.extend(crc32(&png[start..]).to_be_bytes());
    }
    Ok(png)
}

/// A member of a zip archive is a bare deflate stream, so the archive library can make one.
fn deflate(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    writer.start_file(
        "rows",
        SimpleFileOptions::default().compression_method(CompressionMethod::Deflated),
    )?;
    writer.write_all(bytes)?;
    let mut stream = Vec::new();
    ZipArchive::new(writer.finish()?)?
        .by_index_raw(0)?
        .read_to_end(&mut stream)?;
    Ok(stream)
}

fn adler32(bytes: &[u8]) -> u32 {
    let step = |(low, high): (u32, u32), byte: &u8| {
        let low = (low + u32::from(*byte)) % 65521;
        (low, (high + low) % 65521)
    };
    let (low, high) = bytes.iter().fold((1, 0), step);
    high << 16 | low
}

fn crc32(bytes: &[u8]) -> u32 {
    let shift = |sum: u32, _| (sum >> 1) ^ (0xEDB8_8320 * (sum & 1));
    !bytes
        .iter()
        .fold(!0, |sum, byte| (0..8).fold(sum ^ u32::from(*byte), shift))
}
