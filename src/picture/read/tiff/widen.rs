//! Stored codes to samples of a whole type.

use super::encoding::Number;
use super::layout::Layout;
use super::raster::Code;
use crate::picture::Samples;
use crate::picture::samples::Sample;

/// The samples that `codes` stand for. Narrow integers are stretched, so that white stays white.
pub(super) fn widen(codes: Samples, layout: &Layout) -> Samples {
    use bytemuck::allocation::cast_vec;
    let bits = layout.bits;
    match (layout.number, codes) {
        (Number::Float, Samples::U16(codes)) => short_floats(&codes, 5, 10),
        (Number::Float, Samples::U32(codes)) if bits == 24 => short_floats(&codes, 7, 16),
        (Number::Float, Samples::U32(codes)) => Samples::F32(cast_vec(codes)),
        (Number::Float, Samples::U64(codes)) => Samples::F64(cast_vec(codes)),
        (Number::Signed, Samples::U8(codes)) => stretch::<_, i8>(codes, bits, true),
        (Number::Signed, Samples::U16(codes)) => stretch::<_, i16>(codes, bits, true),
        (Number::Signed, Samples::U32(codes)) => stretch::<_, i32>(codes, bits, true),
        (Number::Signed, Samples::U64(codes)) => Samples::I64(cast_vec(codes)),
        (_, Samples::U8(codes)) => stretch::<_, u8>(codes, bits, false),
        (_, Samples::U16(codes)) => stretch::<_, u16>(codes, bits, false),
        (_, Samples::U32(codes)) => stretch::<_, u32>(codes, bits, false),
        (_, whole) => whole,
    }
}

/// Integers of `bits` as samples of type `T`, which is as wide as `C`.
fn stretch<C: Code, T: Sample>(codes: Vec<C>, bits: u32, signed: bool) -> Samples {
    if bits as usize == 8 * size_of::<T>() {
        return T::wrap(bytemuck::allocation::cast_vec(codes));
    }
    let full = (1u64 << (bits - u32::from(signed))) - 1;
    let sample = |code: C| {
        let code: u64 = code.into();
        let level = code as f64
            - if code > full {
                (1u64 << bits) as f64
            } else {
                0.0
            };
        T::from_value(level / full as f64)
    };
    T::wrap(codes.into_iter().map(sample).collect())
}

/// Floats laid out like IEEE 754's, with the given bits of exponent and of fraction.
fn short_floats<C: Code>(codes: &[C], exponent_bits: u32, fraction_bits: u32) -> Samples {
    let (top, one) = ((1 << exponent_bits) - 1, 1u64 << fraction_bits);
    let float = |&code: &C| {
        let code: u64 = code.into();
        let (exponent, fraction) = (
            (code >> fraction_bits) as i32 & top,
            (code % one) as f32 / one as f32,
        );
        let size = match exponent {
            0 => fraction * 2f32.powi(1 - top / 2),
            _ if exponent < top => (1.0 + fraction) * 2f32.powi(exponent - top / 2),
            _ if fraction == 0.0 => f32::INFINITY,
            _ => f32::NAN,
        };
        if code >> (exponent_bits + fraction_bits) == 0 {
            size
        } else {
            -size
        }
    };
    Samples::F32(codes.iter().map(float).collect())
}
