//! Shortens a text by referring back to what it has already said, as LZ77 does. The result is still text.
//!
//! A backquote and four digits of base 64 repeat earlier bytes: three digits say how far back they start, and one how
//! many there are beyond [`SHORTEST`]. Two backquotes stand for one.

const MARK: u8 = b'`';
const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const SHORTEST: usize = 8;
const LONGEST: usize = SHORTEST + 63;
const FARTHEST: usize = (1 << 18) - 1;

/// The text in this form, with no references.
pub fn quote(text: &str) -> String {
    text.replace('`', "``")
}

pub fn abbreviate(text: &str) -> String {
    let (bytes, mut latest) = (text.as_bytes(), super::HashMap::default());
    let (mut short, mut written, mut at) = (String::new(), 0, 0);
    while let Some(key) = bytes[at..].first_chunk::<SHORTEST>() {
        let earlier = latest.insert(key, at).filter(|earlier| at - earlier <= FARTHEST);
        // Only ASCII is repeated, so that no character is split.
        let common = |earlier: usize| {
            let pairs = bytes[earlier..at].iter().zip(&bytes[at..]).take(LONGEST);
            pairs.take_while(|(old, new)| old == new && old.is_ascii()).count()
        };
        let Some((distance, length @ SHORTEST..)) = earlier.map(|earlier| (at - earlier, common(earlier))) else {
            at += 1;
            continue;
        };
        short += &quote(&text[written..at]);
        short.push(MARK.into());
        short
            .extend([distance >> 12, distance >> 6, distance, length - SHORTEST].map(|it| char::from(DIGITS[it % 64])));
        latest.extend((at + 1..at + length).filter_map(|inner| Some((bytes[inner..].first_chunk()?, inner))));
        at += length;
        written = at;
    }
    short + &quote(&text[written..])
}

/// Gives nothing if a reference is malformed, or is to bytes that have not come yet.
pub fn expand(mut short: &[u8]) -> Option<Vec<u8>> {
    let mut values = [None; 256];
    DIGITS.iter().zip(0..).for_each(|(&digit, value)| values[usize::from(digit)] = Some(value));
    let number = |digits: &[u8]| digits.iter().try_fold(0usize, |sum, &it| Some(sum * 64 + values[usize::from(it)]?));
    let mut text = Vec::with_capacity(short.len());
    while let Some(mark) = short.iter().position(|&byte| byte == MARK) {
        text.extend_from_slice(&short[..mark]);
        short = &short[mark + 1..];
        if let Some(rest) = short.strip_prefix(&[MARK]) {
            text.push(MARK);
            short = rest;
            continue;
        }
        let (digits, rest) = short.split_first_chunk::<4>()?;
        let (distance, length) = (number(&digits[..3])?, SHORTEST + number(&digits[3..])?);
        let start = text.len().checked_sub(distance).filter(|_| length <= distance)?;
        text.extend_from_within(start..start + length);
        short = rest;
    }
    text.extend_from_slice(short);
    Some(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stored_form_keeps_its_meaning() {
        assert_eq!(expand(b"one, two, `AAKA``, `AAVB").unwrap(), b"one, two, one, two`, one, two,");
        assert_eq!(abbreviate("0123456789 0123456789"), "0123456789 `AALC");
    }

    #[test]
    fn any_text_comes_back() {
        let mut seed = 1u32;
        let words = ["`", "``", "é", "日本語のことば", "unsigned long ", "a", "\n", "aaaaaaaaaaaaaaaaaaaa", "`AAKA"];
        for count in (0..200).chain([100_000]) {
            let text = String::from_iter((0..count).map(|_| {
                seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                words[(seed >> 16) as usize % words.len()]
            }));
            for short in [abbreviate(&text), quote(&text)] {
                assert_eq!(expand(short.as_bytes()).unwrap(), text.as_bytes());
            }
        }
    }

    #[test]
    fn a_bad_reference_is_refused() {
        for short in ["`", "0123456789`AAK", "0123456789`AA-A", "0123456789`AALA", "0123456789`AAHA", "0123456789`AAAA"]
        {
            assert_eq!(expand(short.as_bytes()), None, "{short}");
        }
    }
}
