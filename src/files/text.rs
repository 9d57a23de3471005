//! Text as people save it: any common encoding and line ending.

use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::source::Source;
use crate::base::{Result, ensure, limits};

/// A byte-order mark decides; then the zero bytes of UTF-16; else it is UTF-8, and Windows-1252 where it
/// cannot be.
pub(crate) fn decode(bytes: &[u8], name: &str) -> Result<String> {
    let zeros =
        |parity: usize| bytes.iter().take(400).skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let wide = |read: fn([u8; 4]) -> u32| {
        bytes[4..].as_chunks().0.iter().filter_map(|&unit| char::from_u32(read(unit))).collect::<String>()
    };
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] => wide(u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => wide(u32::from_be_bytes),
        _ => match Encoding::for_bom(bytes) {
            Some((encoding, _)) => encoding.decode(bytes).0.into(),
            None if 4 * zeros(1) > bytes.len().min(400) => UTF_16LE.decode(bytes).0.into(),
            None if 4 * zeros(0) > bytes.len().min(400) => UTF_16BE.decode(bytes).0.into(),
            None => bytes
                .utf8_chunks()
                .flat_map(|chunk| {
                    [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
                })
                .collect(),
        },
    };
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_end_matches(['\u{1A}', '\0']).trim_start_matches('\u{FEFF}');
    ensure!(!text.contains('\0'), "{name} is not a text file";
        hint: "save a spreadsheet as CSV, and read a MAT-file with load");
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace(['\r', '\u{2028}'], "\n"))
}

pub(crate) fn read_script(path: &Path) -> Result<Arc<Source>> {
    let name = path.display().to_string();
    let text = decode(&super::read(path, limits::SOURCE_BYTES)?, &name)?;
    // `#!/usr/bin/env nac` becomes a comment.
    Ok(Source::new(name, if text.starts_with("#!") { text.replacen('#', "%", 1) } else { text }))
}

/// A data file, with typographic blanks, digits, minus signs and quotes made plain.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    Ok(plain(decode(&super::read_data(path)?, &path.display().to_string())?))
}

fn plain(text: String) -> String {
    let plain = |c: char| match c {
        '−' | '–' | '‐' | '‑' => Some('-'),
        // The full-width forms of East Asian keyboards.
        '！'..='～' => char::from_u32(u32::from(c) - u32::from('！') + u32::from('!')),
        '“' | '”' => Some('"'),
        '‘' | '’' => Some('\''),
        '\u{200B}' | '\u{FEFF}' | '\u{200E}' | '\u{200F}' | '\u{AD}' => None,
        _ => Some(if c.is_whitespace() && !c.is_ascii() { ' ' } else { c }),
    };
    if text.is_ascii() { text } else { text.chars().filter_map(plain).collect() }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "x = 1; % é\ny = 2;\n";
        let windows = text.replace('\n', "\r\n");
        let little: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
        let latin: Vec<u8> = text.replace('\n', "\r").chars().map(|c| c as u8).collect();
        for bytes in [format!("\u{FEFF}{windows}").into_bytes(), little, big, latin] {
            assert_eq!(decode(&bytes, "test").unwrap(), text);
        }
        assert!(decode(b"PK\x03\x04\0abcdefgh", "test").is_err());
    }
}
