//! `sheet.png`: the input and the frames side by side.

mod canvas;

use embedded_graphics::pixelcolor::Rgb888;

use super::display::{self, Display, Region};
use super::names::short;
use super::{Frame, Manifest};
use crate::{Picture, Result};
use canvas::{Canvas, Face};

/// A picture with no longer side is shown whole.
const WHOLE: usize = 400;
/// The size of the part that is shown of a larger one, at 100%: a reduction would hide the noise.
const DETAIL: (usize, usize) = (320, 280);
/// The least width of a cell, which its captions need.
const NARROWEST: usize = 240;
/// Of a longer path, only about so many frames are shown.
const MOST_FRAMES: usize = 46;

const MARGIN: usize = 32;
const GAP: usize = 16;
const HEADER: usize = 72;
const CAPTION: usize = 32;
const INSET: usize = 10;

const GROUND: Rgb888 = Rgb888::new(24, 24, 26);
const CARD: Rgb888 = Rgb888::new(42, 42, 46);
const INK: Rgb888 = Rgb888::new(236, 236, 238);
const FAINT: Rgb888 = Rgb888::new(156, 156, 164);
const ACCENT: Rgb888 = Rgb888::new(255, 190, 72);

/// A contact sheet, which keeps one small tile of each frame until it is drawn.
pub(super) struct Sheet {
    pub region: Region,
    input: Picture,
    /// The whole input in the size of a tile, and its reduction, if the tiles show only a part.
    overview: Option<(Picture, usize)>,
    tiles: Vec<(usize, Picture)>,
    /// One frame in so many gets a tile.
    stride: usize,
}

/// A picture, with captions at the left and the right below it.
struct Card<'a> {
    picture: &'a Picture,
    captions: [String; 2],
    is_marked: bool,
}

impl Sheet {
    /// Begins the sheet for so many `frames`, from the input as it is `shown`.
    pub fn new(shown: &Picture, frames: usize) -> Result<Self> {
        let (width, height) = (shown.width(), shown.height());
        let is_whole = width.max(height) <= WHOLE;
        let size = if is_whole { (width, height) } else { DETAIL };
        let region = display::detail(shown, size.0, size.1);
        let reduction = width
            .div_ceil(region.width)
            .max(height.div_ceil(region.height));
        let overview = match is_whole {
            true => None,
            false => Some((display::reduced(shown, reduction)?, reduction)),
        };
        let input = cut(shown, region)?;
        Ok(Self {
            region,
            input,
            overview,
            tiles: Vec::new(),
            stride: frames.div_ceil(MOST_FRAMES),
        })
    }

    /// Offers frame number `index`, as it is `shown`.
    pub fn add(&mut self, index: usize, shown: &Picture, is_suggested: bool) -> Result<()> {
        if is_suggested || index.is_multiple_of(self.stride) {
            self.tiles.push((index, cut(shown, self.region)?));
        }
        Ok(())
    }

    pub fn draw(&self, manifest: &Manifest, display: Display) -> Result<Picture> {
        let cards = self.cards(manifest);
        let Region { width, height, .. } = self.region;
        let zoom = match self.overview {
            Some(_) => 1,
            None => (WHOLE / width.max(height)).clamp(1, NARROWEST.div_ceil(width)),
        };
        let cell = ((width * zoom).max(NARROWEST), height * zoom + CAPTION);
        let (columns, rows) = grid(cards.len(), cell);
        let span = |count: usize, side: usize| count * (side + GAP) - GAP + 2 * MARGIN;
        let size = (span(columns, cell.0), span(rows, cell.1) + HEADER);

        let mut canvas = Canvas::new(size.0, size.1, GROUND);
        let room = |face: &Face| (size.0 - 2 * MARGIN) / face.width(1);
        let title = ending(&manifest.input, room(&Face::LARGE));
        canvas.write(&title, (MARGIN, MARGIN + 8), &Face::LARGE, INK);
        let facts = self.facts(manifest, display, zoom, room(&Face::SMALL));
        canvas.write(&facts, (MARGIN, MARGIN + 38), &Face::SMALL, FAINT);

        let mut corner = (0, 0);
        for (place, card) in cards.iter().enumerate() {
            let x = MARGIN + place % columns * (cell.0 + GAP);
            let y = MARGIN + HEADER + place / columns * (cell.1 + GAP);
            corner = card.draw(
                &mut canvas,
                Region {
                    x,
                    y,
                    width: cell.0,
                    height: cell.1,
                },
                zoom,
            );
        }
        if let Some((_, reduction)) = self.overview {
            let (x, y) = (
                corner.0 + self.region.x / reduction,
                corner.1 + self.region.y / reduction,
            );
            let (width, height) = (width.div_ceil(reduction), height.div_ceil(reduction));
            canvas.outline(
                Region {
                    x,
                    y,
                    width,
                    height,
                },
                ACCENT,
            );
        }
        Ok(canvas.into_picture()?.with_profile_of(&self.input))
    }

    /// The input, the frames, and last the overview.
    fn cards(&self, manifest: &Manifest) -> Vec<Card<'_>> {
        let plain = |picture, caption: &str| Card {
            picture,
            captions: [caption.into(), String::new()],
            is_marked: false,
        };
        let frames = self.tiles.iter().map(|(index, picture)| {
            let Frame { rho, psnr, .. } = manifest.frames[*index];
            let is_marked = rho == manifest.suggested_rho;
            let psnr = psnr.map(|psnr| format!("{psnr:.2} dB"));
            let notes: Vec<_> = is_marked
                .then(|| "suggested".into())
                .into_iter()
                .chain(psnr)
                .collect();
            Card {
                picture,
                captions: [format!("ρ {}", short(rho, 4)), notes.join("  ")],
                is_marked,
            }
        });
        let overview = self
            .overview
            .iter()
            .map(|(picture, _)| plain(picture, "whole picture"));
        [plain(&self.input, "input")]
            .into_iter()
            .chain(frames)
            .chain(overview)
            .collect()
    }

    /// As many facts as fit in so many `letters`.
    fn facts(&self, manifest: &Manifest, display: Display, zoom: usize, letters: usize) -> String {
        let Region {
            x,
            y,
            width,
            height,
        } = self.region;
        let facts = [
            Some(format!("{}×{}", manifest.width, manifest.height)),
            Some(match self.overview {
                Some(_) => format!("detail {width}x{height}+{x}+{y} at 100%"),
                None => format!("at {zoom}00%"),
            }),
            display.stretch.map(|_| "contrast stretched".into()),
            Some(format!("model {:?}", manifest.model).to_lowercase()),
            manifest.refined.then(|| "refined".into()),
            Some(format!("noise σ {}", short(manifest.sigma, 3))),
            (manifest.chroma != 1.0).then(|| format!("chroma ×{}", short(manifest.chroma, 3))),
            Some(format!("suggested ρ {}", short(manifest.suggested_rho, 3))),
        ];
        let mut facts: Vec<String> = facts.into_iter().flatten().collect();
        while facts.join("  ·  ").chars().count() > letters {
            facts.pop();
        }
        facts.join("  ·  ")
    }
}

impl Card<'_> {
    /// Draws the card in `cell`, and returns the corner of its picture.
    fn draw(&self, canvas: &mut Canvas, cell: Region, zoom: usize) -> (usize, usize) {
        const HALO: usize = 3;
        let Region {
            x,
            y,
            width,
            height,
        } = cell;
        let (ink, faint) = if self.is_marked {
            (GROUND, GROUND)
        } else {
            (INK, FAINT)
        };
        if self.is_marked {
            let (width, height) = (width + 2 * HALO, height + 2 * HALO);
            canvas.fill(
                Region {
                    x: x - HALO,
                    y: y - HALO,
                    width,
                    height,
                },
                ACCENT,
            );
        }
        let filled = if self.is_marked {
            height - CAPTION
        } else {
            height
        };
        canvas.fill(
            Region {
                height: filled,
                ..cell
            },
            CARD,
        );
        let corner = (
            x + (width - self.picture.width() * zoom) / 2,
            y + (height - CAPTION - self.picture.height() * zoom) / 2,
        );
        canvas.paste(self.picture, corner, zoom);

        let [left, right] = &self.captions;
        let line = y + height - CAPTION / 2;
        canvas.write(left, (x + INSET, line), &Face::LARGE, ink);
        // Where the notes do not all fit, the first stays.
        let room = width.saturating_sub(3 * INSET + Face::LARGE.width(left.chars().count()));
        let right = match right.split_once("  ") {
            Some((first, _)) if Face::SMALL.width(right.len()) > room => first,
            _ => right,
        };
        let start = x + width - INSET - Face::SMALL.width(right.len());
        canvas.write(right, (start, line + 1), &Face::SMALL, faint);
        corner
    }
}

fn cut(picture: &Picture, region: Region) -> Result<Picture> {
    picture.crop(region.x, region.y, region.width, region.height)
}

/// The columns and rows that give a sheet about the shape of a screen, with few cells empty.
fn grid(cards: usize, (width, height): (usize, usize)) -> (usize, usize) {
    let rows = (cards as f64 * width as f64 / height as f64 / 1.7).sqrt();
    let columns = cards
        .div_ceil((rows.round() as usize).max(1))
        .max(cards.min(3));
    (columns, cards.div_ceil(columns))
}

/// `text`, or as much of its end as fits in so many `letters`.
fn ending(text: &str, letters: usize) -> String {
    match text.chars().count().checked_sub(letters) {
        Some(excess @ 1..) => "...".chars().chain(text.chars().skip(excess + 3)).collect(),
        _ => text.into(),
    }
}
