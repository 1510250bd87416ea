use std::time::{Duration, Instant};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::cli::blur::formula;

#[test]
fn numbers_may_be_fractions() {
    assert_eq!(number("25/255"), Ok(25.0 / 255.0));
    assert_eq!(number(" 1e-7 "), Ok(1e-7));
    assert_eq!(rho("AUTO"), Ok(Rho::Auto));
    assert!(not_negative("-0").unwrap().is_sign_positive());
    for wrong in [
        "", "/", "1/", "1/0", "0/0", "1/inf", "1/2/3", "nan", "1e999", "0,1", "-1",
    ] {
        assert!(not_negative(wrong).is_err(), "{wrong}");
    }
}

#[test]
fn crops_and_amounts_are_read() {
    assert_eq!(
        crop("4x3+2+1"),
        Ok(Crop {
            width: 4,
            height: 3,
            x: 2,
            y: 1
        })
    );
    assert_eq!(crop("4X3"), crop("4x3+0+0"));
    for wrong in ["4", "0x3", "4x3+2", "4x3+2+-1", "4x3+2+1+0", "x"] {
        assert!(crop(wrong).is_err(), "{wrong}");
    }
    assert_eq!(
        ["7", "1.5k", "300M", "2GB"].map(|text| amount(text).unwrap()),
        [7, 1500, 300_000_000, 2_000_000_000]
    );
    assert!(amount("0").is_err() && amount("M").is_err());
}

/// Strings glued from pieces of valid values. `TVPATH_FUZZ_SECONDS` sets a length of time.
#[test]
fn whatever_is_accepted_is_in_range() {
    let pieces = "0 1 7 25 255 . - + / x X × , : e E e308 e-320 nan inf auto k M G B é \u{a0} \
                  18446744073709551615 gaussian: motion: 4x3+2+1 0.5 90";
    let pieces: Vec<_> = pieces.split(' ').chain([" "]).collect();
    let seconds = std::env::var("TVPATH_FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let end = Instant::now() + Duration::from_secs(seconds);
    let mut random = Pcg64::seed_from_u64(1);
    let mut rounds = 0u64;
    while rounds < 20_000 || Instant::now() < end {
        rounds += 1;
        let length = random.random_range(0..7);
        let text: String = (0..length)
            .map(|_| *pieces.choose(&mut random).unwrap())
            .collect();
        assert!(number(&text).map_or(true, f64::is_finite), "{text}");
        assert!(positive(&text).map_or(true, |value| value > 0.0), "{text}");
        assert!(
            !matches!(rho(&text), Ok(Rho::Given(rho)) if rho.is_sign_negative()),
            "{text}"
        );
        assert_ne!(amount(&text), Ok(0), "{text}");
        if let Ok(part) = crop(&text) {
            assert_eq!(crop(&part.to_string()), Ok(part), "{text}");
        }
        if let Ok(Some(kernel)) = formula(&text) {
            assert!(
                (kernel.values().iter().sum::<f64>() - 1.0).abs() < 1e-6,
                "{text}"
            );
        }
    }
    println!("{rounds} values");
}
