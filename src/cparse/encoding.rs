//! The first phases of translation: from the bytes of a file to lines that end in `\n` and are not continued.

use std::borrow::Cow;

pub const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Copies only the text that needs a change.
pub fn normalized(text: Cow<[u8]>) -> Cow<[u8]> {
    let text = from_utf16(&text).map_or(text, Cow::Owned);
    if text.contains(&b'\r') || text.contains(&b'\\') { Cow::Owned(join_lines(&text)) } else { text }
}

/// UTF-16 shows by its byte order mark, or by the zero half of its first two characters.
fn from_utf16(text: &[u8]) -> Option<Vec<u8>> {
    let unit = match text {
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, 1..=0xFF, 0, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, 0, 1..=0xFF, ..] => u16::from_be_bytes,
        _ => return None,
    };
    let characters = char::decode_utf16(text.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])));
    Some(characters.map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>().into_bytes())
}

/// The line ends that a backslash removes come back after the joined line, so that later lines keep their numbers.
fn join_lines(mut text: &[u8]) -> Vec<u8> {
    let mut joined = Vec::with_capacity(text.len());
    let mut removed = 0;
    while let Some(end) = text.iter().position(|&byte| byte == b'\n' || byte == b'\r') {
        if let Some(continued) = text[..end].trim_ascii_end().strip_suffix(b"\\") {
            joined.extend_from_slice(continued);
            removed += 1;
        } else {
            joined.extend_from_slice(&text[..end]);
            joined.resize(joined.len() + 1 + std::mem::take(&mut removed), b'\n');
        }
        text = &text[end + if text[end..].starts_with(b"\r\n") { 2 } else { 1 }..];
    }
    joined.extend_from_slice(text);
    joined
}
