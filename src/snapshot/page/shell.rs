//! Words as a POSIX shell must be given them.

use std::ffi::OsStr;

/// `word`, quoted so that a shell reads it as one word and expands nothing in it.
pub(super) fn quoted(word: &OsStr) -> String {
    let is_bare = |c: char| c.is_alphanumeric() || "_-+:,./".contains(c);
    match word.to_str() {
        Some(text) if !text.is_empty() && text.chars().all(is_bare) => text.into(),
        Some(text) if !text.contains(char::is_control) => {
            format!("'{}'", text.replace('\'', r"'\''"))
        }
        // Line breaks and bytes that are no text would not survive the clipboard.
        _ => {
            let escape = |&byte: &u8| match char::from(byte) {
                c if c.is_ascii() && is_bare(c) => c.to_string(),
                _ => format!("\\{byte:03o}"),
            };
            format!(
                "$'{}'",
                word.as_encoded_bytes()
                    .iter()
                    .map(escape)
                    .collect::<String>()
            )
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::ffi::OsStrExt;
    use std::process::Command;

    use super::*;

    #[test]
    fn a_shell_reads_back_every_word() {
        let words: [&[u8]; 7] = [
            b"out/photo-1.png",
            b"",
            b"it's \"a\" <b>&amp; $HOME `true` \\ !*?.png",
            b"~",
            "größe 写真.png".as_bytes(),
            b"two\nlines\t'7",
            b"latin\xe9.png",
        ];
        for word in words {
            let script = format!("printf '[%s]' {}", quoted(OsStr::from_bytes(word)));
            let output = Command::new("bash").args(["-c", &script]).output().unwrap();
            assert_eq!(output.stdout, [b"[", word, b"]"].concat(), "{script}");
        }
    }
}
