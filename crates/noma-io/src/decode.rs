//! The one place where bytes become text.

use crate::error::{Fault, Result, refuse};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text, and whether its code page was a guess.
pub(crate) fn decode(mut bytes: Vec<u8>) -> Result<(String, bool)> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        refuse!("the file is UTF-32 text; save it as UTF-8");
    }
    let marked = Encoding::for_bom(&bytes);
    bytes.drain(..marked.map_or(0, |(_, length)| length));
    let encoding = marked.map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes));
    let (text, guessed) = match encoding.filter(|&encoding| encoding == UTF_16LE || encoding == UTF_16BE) {
        Some(utf16) => {
            crate::memory::check(2 * bytes.len())?;
            let text = utf16.decode_without_bom_handling_and_without_replacement(&bytes);
            (text.ok_or_else(|| Fault::damaged("its UTF-16 text is broken"))?.into_owned(), false)
        }
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, false),
            Err(error) => {
                crate::memory::check(2 * error.as_bytes().len())?;
                (with_code_page(error.as_bytes()), true)
            }
        },
    };
    let start = &text.as_bytes()[..text.len().min(4096)];
    let controls =
        start.iter().filter(|&&byte| byte < 0x20 && !b"\t\n\r\x0c\x1a\x1b".contains(&byte)).count();
    if controls > 2 && controls * 16 > start.len() {
        refuse!(
            "the file is neither text nor of a known binary kind (.npy, .npz, .xlsx, or .mat of version 5 \
             to 7.3); convert an older .mat in MATLAB with: load FILE; save -v7 gains.mat"
        );
    }
    Ok((text, guessed))
}

/// Digits and Latin letters have a zero in one of their two bytes, and always in the same one.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = bytes[..bytes.len().min(4096)].as_chunks::<2>();
    let mostly_zero = |side: usize| {
        2 * pairs.iter().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count() > pairs.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(side, _)| mostly_zero(side))
        .map(|(_, encoding)| encoding)
}

/// Keeps what is valid UTF-8, since a file edited on two systems can hold both.
fn with_code_page(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}
