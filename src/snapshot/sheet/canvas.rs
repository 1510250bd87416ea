//! An RGB surface for pictures, boxes and text.

use std::convert::Infallible;

use embedded_graphics::mono_font::{MonoFont, MonoTextStyle, iso_8859_1, iso_8859_5, iso_8859_7};
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{PrimitiveStyle, Rectangle};
use embedded_graphics::text::{Baseline, Text};

use crate::snapshot::display::{Region, opaque};
use crate::{Picture, Result};

/// A typeface of one size, in Latin, Greek and Cyrillic.
pub(super) struct Face([MonoFont<'static>; 3]);

impl Face {
    pub const LARGE: Self = Self([
        iso_8859_1::FONT_10X20,
        iso_8859_7::FONT_10X20,
        iso_8859_5::FONT_10X20,
    ]);
    pub const SMALL: Self = Self([
        iso_8859_1::FONT_9X15,
        iso_8859_7::FONT_9X15,
        iso_8859_5::FONT_9X15,
    ]);

    /// The width of so many letters.
    pub fn width(&self, letters: usize) -> usize {
        letters * self.0[0].character_size.width as usize
    }

    fn font(&self, letter: char) -> &MonoFont<'static> {
        match letter {
            '\u{370}'..='\u{3ff}' => &self.0[1],
            '\u{400}'..='\u{4ff}' => &self.0[2],
            _ => &self.0[0],
        }
    }
}

pub(super) struct Canvas {
    width: usize,
    pixels: Vec<[u8; 3]>,
}

impl Canvas {
    pub fn new(width: usize, height: usize, ground: Rgb888) -> Self {
        Self {
            width,
            pixels: vec![[ground.r(), ground.g(), ground.b()]; width * height],
        }
    }

    /// Draws `picture` from `(x, y)` on, with each pixel as a square of side `zoom`. It must fit.
    pub fn paste(&mut self, picture: &Picture, (x, y): (usize, usize), zoom: usize) {
        let (width, source) = (picture.width(), opaque(picture));
        for row in 0..picture.height() * zoom {
            let line = &mut self.pixels[(y + row) * self.width + x..][..width * zoom];
            for (square, &pixel) in line.chunks_mut(zoom).zip(&source[row / zoom * width..]) {
                square.fill(pixel);
            }
        }
    }

    pub fn fill(&mut self, region: Region, colour: Rgb888) {
        let Ok(()) = self.fill_solid(&rectangle(region), colour);
    }

    pub fn outline(&mut self, region: Region, colour: Rgb888) {
        let Ok(()) = rectangle(region)
            .into_styled(PrimitiveStyle::with_stroke(colour, 2))
            .draw(self);
    }

    /// Writes one line, whose middle is at the height `y`.
    pub fn write(&mut self, text: &str, (x, y): (usize, usize), face: &Face, colour: Rgb888) {
        for (place, letter) in text.replace(char::is_control, " ").chars().enumerate() {
            let point = Point::new((x + face.width(place)) as i32, y as i32);
            let style = MonoTextStyle::new(face.font(letter), colour);
            let letter = letter.to_string();
            let Ok(_) = Text::with_baseline(&letter, point, style, Baseline::Middle).draw(self);
        }
    }

    pub fn into_picture(self) -> Result<Picture> {
        let height = self.pixels.len() / self.width;
        Picture::new(self.width, height, 3, self.pixels.into_flattened())
    }
}

fn rectangle(
    Region {
        x,
        y,
        width,
        height,
    }: Region,
) -> Rectangle {
    Rectangle::new(
        Point::new(x as i32, y as i32),
        Size::new(width as u32, height as u32),
    )
}

impl OriginDimensions for Canvas {
    fn size(&self) -> Size {
        Size::new(self.width as u32, (self.pixels.len() / self.width) as u32)
    }
}

impl DrawTarget for Canvas {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I>(&mut self, pixels: I) -> Result<(), Infallible>
    where
        I: IntoIterator<Item = Pixel<Rgb888>>,
    {
        let bounds = self.bounding_box();
        for Pixel(point, colour) in pixels.into_iter().filter(|pixel| bounds.contains(pixel.0)) {
            let index = point.y as usize * self.width + point.x as usize;
            self.pixels[index] = [colour.r(), colour.g(), colour.b()];
        }
        Ok(())
    }
}
