//! The value of `--blur`.

use std::path::{Path, PathBuf};

use clap::builder::{OsStringValueParser, TypedValueParser};
use tvpath::{ImageReader, Kernel, Picture, Table};

use super::{Failure, values};

pub(super) const HELP: &str = "gaussian:S, motion:LEN,DEG, or a kernel in a CSV or image file";

/// A kernel as the user named it.
#[derive(Clone, Debug)]
pub(super) struct Blur {
    /// The option's value, which is a file's name unless it is a formula.
    pub text: PathBuf,
    formula: Option<Kernel>,
}

impl Blur {
    pub fn parser() -> impl TypedValueParser<Value = Self> {
        OsStringValueParser::new().try_map(|text| {
            let formula = text.to_str().map_or(Ok(None), formula)?;
            Ok::<_, String>(Self {
                text: text.into(),
                formula,
            })
        })
    }

    pub fn file(&self) -> Option<&Path> {
        self.formula.is_none().then_some(&self.text)
    }

    pub fn kernel(&self) -> Result<Kernel, Failure> {
        if let Some(kernel) = &self.formula {
            return Ok(kernel.clone());
        }
        let file = &self.text;
        let kernel = if file.is_file() && ImageReader::recognises(file) {
            let picture = Picture::open(file)?;
            let values = picture.values();
            let brightness = values
                .chunks(picture.channels())
                .map(|pixel| pixel.iter().sum());
            Kernel::new(picture.width(), picture.height(), brightness.collect())
        } else {
            let table = Table::read(file)?;
            // A mistyped weight can pass for a name, and a row or a column would then be lost.
            if table.column_names().or(table.row_names()).is_some() {
                return Err(Failure::failed("a blur kernel must hold only numbers").about(file));
            }
            Kernel::new(table.columns(), table.rows(), table.values().to_vec())
        };
        kernel.map_err(|fault| Failure::failed(fault).about(file))
    }
}

/// The kernel that `text` describes, or `None` if it may name a file.
pub(super) fn formula(text: &str) -> Result<Option<Kernel>, String> {
    let (name, arguments) = text.split_once(':').unwrap_or((text, ""));
    let kernel = match (&*name.to_ascii_lowercase(), arguments.split_once(',')) {
        ("gaussian", None) if !arguments.is_empty() => Kernel::gaussian(values::number(arguments)?),
        ("motion", Some((length, degrees))) => {
            Kernel::motion(values::number(length)?, values::number(degrees)?)
        }
        ("gaussian", _) => return Err("expected gaussian:S, such as gaussian:1.6".into()),
        ("motion", _) => return Err("expected motion:LEN,DEG, such as motion:9,30".into()),
        // One letter before a colon is a drive.
        _ if name.len() > 1 && !arguments.is_empty() && !Path::new(text).exists() => {
            return Err(format!("expected {HELP}"));
        }
        _ => return Ok(None),
    };
    kernel.map(Some).map_err(|fault| fault.to_string())
}
