//! The first phases of translation: from the bytes of a file to lines that end in `\n` and are not continued.

use std::borrow::Cow;

pub const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Copies only the text that needs a change.
pub fn normalized(text: Cow<[u8]>) -> Cow<[u8]> {
    let text = from_utf16(&text).map_or(text, Cow::Owned);
    let text = if text.contains(&b'\r') { Cow::Owned(with_unix_line_ends(&text)) } else { text };
    if text.contains(&b'\\') { Cow::Owned(join_lines(&text)) } else { text }
}

/// Where `wanted` first occurs. Whole blocks are tested first, which compiles to vector instructions.
pub fn find_byte(text: &[u8], wanted: u8) -> Option<usize> {
    let is_clear = |block: &&[u8; 16]| block.iter().fold(true, |is_clear, &byte| is_clear & (byte != wanted));
    let start = 16 * text.as_chunks().0.iter().take_while(is_clear).count();
    text[start..].iter().position(|&byte| byte == wanted).map(|offset| start + offset)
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

fn with_unix_line_ends(mut text: &[u8]) -> Vec<u8> {
    let mut converted = Vec::with_capacity(text.len());
    while let Some(end) = find_byte(text, b'\r') {
        converted.extend_from_slice(&text[..end]);
        converted.push(b'\n');
        text = text[end + 1..].strip_prefix(b"\n").unwrap_or(&text[end + 1..]);
    }
    converted.extend_from_slice(text);
    converted
}

/// The line ends that a backslash removes come back after the joined line, so that later lines keep their numbers.
fn join_lines(mut text: &[u8]) -> Vec<u8> {
    let mut joined = Vec::with_capacity(text.len());
    let mut removed = 0;
    loop {
        // Outside a joined line, all up to the next backslash stays as it is.
        let start = if removed == 0 { find_byte(text, b'\\').unwrap_or(text.len()) } else { 0 };
        let Some(end) = find_byte(&text[start..], b'\n').map(|length| start + length) else { break };
        if let Some(continued) = text[..end].trim_ascii_end().strip_suffix(b"\\") {
            joined.extend_from_slice(continued);
            removed += 1;
        } else {
            joined.extend_from_slice(&text[..end]);
            joined.resize(joined.len() + 1 + std::mem::take(&mut removed), b'\n');
        }
        text = &text[end + 1..];
    }
    joined.extend_from_slice(text);
    joined
}
