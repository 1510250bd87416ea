//! A PNG's texts and a JPEG's comments.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Text {
    pub keyword: String,
    pub body: String,
    /// The language of the body, and the keyword in that language. Both may be empty.
    pub language: [String; 2],
}

const COMMENT: &str = "Comment";
pub const XMP_KEYWORD: &str = "XML:com.adobe.xmp";
/// How ImageMagick and ExifTool begin the keyword of other metadata, which they store as text.
const RAW_PROFILE: &str = "Raw profile type ";

impl Text {
    pub fn new(keyword: &str, body: String) -> Self {
        Self {
            keyword: keyword.into(),
            body,
            ..Self::default()
        }
    }

    /// A comment in UTF-8, or else in Latin-1.
    pub fn comment(bytes: &[u8]) -> Self {
        let body = str::from_utf8(bytes).map_or_else(|_| from_latin1(bytes), String::from);
        Self::new(COMMENT, body.replace('\0', ""))
    }

    /// Other metadata as a text: lines with its `name` and its length, and then hexadecimal digits.
    pub fn raw_profile(name: &str, bytes: &[u8]) -> Self {
        let digits = |line: &[u8]| {
            line.iter()
                .map(|byte| format!("{byte:02x}"))
                .collect::<String>()
        };
        let lines: String = bytes.chunks(36).map(|line| digits(line) + "\n").collect();
        let body = format!("\n{name}\n{:8}\n{lines}", bytes.len());
        Self::new(&format!("{RAW_PROFILE}{name}"), body)
    }

    /// The name and the bytes of the metadata that this text holds, if it is of that kind.
    pub fn as_raw_profile(&self) -> Option<(&str, Vec<u8>)> {
        let name = self.keyword.strip_prefix(RAW_PROFILE)?;
        let digits = self
            .body
            .lines()
            .skip(3)
            .flat_map(|line| line.trim().chars());
        let digits: Vec<_> = digits
            .map(|digit| digit.to_digit(16))
            .collect::<Option<_>>()?;
        let bytes = digits
            .chunks_exact(2)
            .map(|pair| (16 * pair[0] + pair[1]) as u8);
        Some((name, bytes.collect()))
    }

    /// The text for a format that has no keywords.
    pub fn as_comment(&self) -> String {
        match &self.keyword[..] {
            COMMENT => self.body.clone(),
            keyword => format!("{keyword}: {}", self.body),
        }
    }
}

/// One character for each byte, so that text in any encoding can be edited and stored again.
pub fn from_latin1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

pub fn to_latin1(text: &str) -> Option<Vec<u8>> {
    text.chars().map(|letter| letter.try_into().ok()).collect()
}
