//! From a file's bytes to its text: gzip, byte-order marks, UTF-16 and limits on size.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read, Seek};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::in_use::{self, Access};

const GZIP: [u8; 2] = [0x1f, 0x8b];
/// The most bytes of a workbook or an XML file, unpacked. They are held in memory.
pub const DOCUMENT_BYTES: u64 = 512 << 20;

/// Opens an input that may be no larger than `limit` bytes. No output may replace it from then on.
pub fn open(path: &Path, limit: u64) -> io::Result<File> {
    let metadata = path.metadata()?;
    if metadata.is_dir() {
        return Err(io::Error::other("this is a folder, not a file"));
    }
    if metadata.len() > limit {
        return Err(too_large(limit));
    }
    in_use::claim(path, Access::Read).map_err(|reason| io::Error::other(format!("it {reason}")))?;
    File::open(path)
}

/// What went wrong in reading, in a user's words.
pub fn explain(error: impl Into<io::Error>) -> String {
    let error = error.into();
    match error.kind() {
        ErrorKind::NotFound => "there is no such file".into(),
        ErrorKind::UnexpectedEof | ErrorKind::InvalidInput | ErrorKind::InvalidData => {
            format!("the file is damaged or cut short ({error})")
        }
        _ => error.to_string(),
    }
}

/// All of a file's text, as [`decode`] gives it.
pub fn read(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let mut file = open(path, limit)?;
    let metadata = file.metadata()?;
    let mut length = metadata.len();
    if metadata.is_file() {
        if peek(&mut file)?.0.starts_with(&GZIP) {
            // A small archive can hold any amount of text, so measure it before keeping it.
            file.rewind()?;
            length = io::copy(&mut decode(&mut file, None, limit)?, &mut io::sink())?;
        }
        file.rewind()?;
    }
    let mut bytes = Vec::with_capacity(length as usize);
    decode(file, None, limit)?.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The text in `raw`, unpacked and without a byte-order mark, failing after `limit` bytes.
///
/// It is UTF-8 if `encoding` is given or the text is in UTF-16. Other bytes pass unchanged.
pub fn decode<'a>(
    raw: impl Read + 'a,
    encoding: Option<&'static Encoding>,
    limit: u64,
) -> io::Result<impl Read + 'a> {
    let (head, raw) = peek(raw)?;
    let unpacked: Box<dyn Read> =
        if head.starts_with(&GZIP) { Box::new(MultiGzDecoder::new(raw)) } else { Box::new(raw) };
    let (head, unpacked) = peek(unpacked)?;
    let encoding = match head[..] {
        [b'P', b'K', 3, 4] | [0xd0, 0xcf, 0x11, 0xe0] => {
            return Err(io::Error::other(
                "this is a workbook or a zip archive; save or unpack it as text",
            ));
        }
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => {
            return Err(io::Error::other("this is UTF-32; save it as UTF-8"));
        }
        [1..=255, 0, 1..=255, 0] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255] => Some(UTF_16BE),
        _ => encoding,
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    builder.encoding(encoding).bom_override(true).utf8_passthru(true).strip_bom(true);
    Ok(Limited { text: builder.build(unpacked), left: limit, limit })
}

/// `bytes` as UTF-8 or, failing that, in the code page of Windows in western Europe and America.
pub fn lenient(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

/// The first four bytes, and a reader that still has them.
fn peek(mut reader: impl Read) -> io::Result<(Vec<u8>, impl Read)> {
    let mut head = Vec::new();
    reader.by_ref().take(4).read_to_end(&mut head)?;
    Ok((head.clone(), Cursor::new(head).chain(reader)))
}

pub fn too_large(limit: u64) -> io::Error {
    io::Error::other(format!("the text exceeds the limit of {} MiB; split it up", limit >> 20))
}

struct Limited<R> {
    text: R,
    left: u64,
    limit: u64,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.text.read(buffer)?;
        self.left = self.left.checked_sub(count as u64).ok_or_else(|| too_large(self.limit))?;
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn the_limit_applies_to_the_unpacked_text() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut archive = flate2::write::GzEncoder::new(&file, flate2::Compression::best());
        archive.write_all(&vec![b' '; 2 << 20]).unwrap();
        archive.finish().unwrap();

        assert_eq!(read(file.path(), 2 << 20).unwrap().len(), 2 << 20);
        let error = explain(read(file.path(), 1 << 20).unwrap_err());
        assert!(error.contains("limit of 1 MiB"), "{error}");
    }
}
