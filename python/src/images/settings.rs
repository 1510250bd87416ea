//! The keywords that `denoise` and `path` share.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use tvpath::{Axis, ColorSpace, Depth, Kernel, Model, Noise, Picture, Settings, Stack};

use crate::arrays::{Dense, table};
use crate::failure::{Failure, Result};
use crate::keywords::Keywords;

const MODELS: &[(&str, Model)] = &[
    ("tv", Model::Tv),
    ("isotropic", Model::Isotropic),
    ("lasso", Model::Lasso),
];
const NOISES: &[(&str, Noise)] = &[
    ("gaussian", Noise::Gaussian),
    ("poisson", Noise::Poisson),
    ("impulse", Noise::Impulse),
];
const COLOR_SPACES: &[(&str, ColorSpace)] =
    &[("opponent", ColorSpace::Opponent), ("rgb", ColorSpace::Rgb)];
const DEPTHS: &[(&str, Depth)] = &[
    ("uint8", Depth::Eight),
    ("uint16", Depth::Sixteen),
    ("float32", Depth::Float),
];

pub fn take(keywords: &Keywords, stack: &Stack) -> Result<Settings> {
    let mut settings = Settings::default();
    settings.model = keywords.choose("model", MODELS)?.unwrap_or_default();
    settings.noise = keywords.choose("noise", NOISES)?.unwrap_or_default();
    settings.color_space = (keywords.choose("color_space", COLOR_SPACES)?).unwrap_or_default();
    settings.depth = keywords.choose("depth", DEPTHS)?;
    settings.blur = keywords.take("blur")?.map(kernel).transpose()?;
    settings.mask = keywords.take("mask")?.map(mask).transpose()?;
    settings.sigma = keywords.take("sigma")?;
    settings.chroma = keywords.take("chroma")?;
    settings.nodata = keywords.take("nodata")?;
    settings.z_weight = keywords.take("z_weight")?;
    settings.tolerance = keywords.take("tolerance")?;
    settings.max_knots = keywords.take("max_knots")?;
    keywords.set("despeckle", &mut settings.despeckle)?;
    keywords.set("refine", &mut settings.refine)?;
    settings.volume = stack.length(Axis::Z) > 1;
    Ok(settings)
}

#[derive(FromPyObject)]
enum Blur<'py> {
    Formula(String),
    Weights(Dense<'py>),
}

fn kernel(blur: Blur) -> Result<Kernel> {
    let text = match blur {
        Blur::Formula(text) => text,
        Blur::Weights(weights) => {
            let (height, width, values) = table(&weights)?;
            return Ok(Kernel::new(width, height, values)?);
        }
    };
    let (name, arguments) = text.split_once(':').unwrap_or_default();
    let numbers = Vec::from_iter(arguments.split(',').map(|number| number.trim().parse()));
    match (name, &numbers[..]) {
        ("gaussian", &[Ok(sigma)]) => Ok(Kernel::gaussian(sigma)?),
        ("motion", &[Ok(length), Ok(degrees)]) => Ok(Kernel::motion(length, degrees)?),
        _ => Err(Failure::value(format!(
            "blur must be 'gaussian:S', 'motion:LEN,DEG' or an array of weights, not '{text}'"
        ))),
    }
}

fn mask(marks: PyReadonlyArray2<u8>) -> Result<Picture> {
    let (height, width, marks) = table(&marks)?;
    Ok(Picture::new(width, height, 1, marks)?)
}
