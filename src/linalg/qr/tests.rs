use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

/// A factor beside the columns and the right-hand side that it stands for.
#[derive(Default)]
struct System {
    qr: Qr,
    columns: Vec<Vec<f64>>,
    side: Vec<f64>,
}

impl System {
    fn append(&mut self, column: Vec<f64>, entry: f64) -> Result<(), Dependent> {
        let products = self.columns.iter().map(|c| dot(c, &column)).collect();
        self.qr.append(products, dot(&column, &column), entry)?;
        self.columns.push(column);
        self.side.push(entry);
        Ok(())
    }

    fn append_random(&mut self, length: usize, rng: &mut Pcg64) {
        let column = (0..length).map(|_| rng.random_range(-1.0..1.0)).collect();
        self.append(column, rng.random()).unwrap();
    }

    fn remove(&mut self, index: usize) {
        self.qr.remove(index);
        self.columns.remove(index);
        self.side.remove(index);
    }

    fn assert_solves(&self, length: usize) {
        for solution in [self.qr.solution(), self.qr.solve(self.side.clone())] {
            let mut fit = vec![0.0; length];
            for (column, &factor) in self.columns.iter().zip(&solution) {
                add_scaled(&mut fit, factor, column);
            }
            for (column, entry) in self.columns.iter().zip(&self.side) {
                assert!((dot(column, &fit) - entry).abs() < 1e-11);
            }
        }
    }
}

#[test]
fn thousands_of_updates_and_downdates_do_not_drift() {
    let (mut system, mut rng) = (System::default(), Pcg64::seed_from_u64(2));
    for _ in 0..5000 {
        let count = system.columns.len();
        if rng.random_range(0..40) < count {
            system.remove(rng.random_range(0..count));
        } else {
            system.append_random(60, &mut rng);
        }
        system.assert_solves(60);
    }
}

#[test]
fn a_factor_large_enough_to_share_out_solves_too() {
    let (mut system, mut rng) = (System::default(), Pcg64::seed_from_u64(3));
    for _ in 0..BLOCK + 2 * TASK + 9 {
        system.append_random(1200, &mut rng);
    }
    system.remove(5);
    system.assert_solves(1200);
}

#[test]
fn a_dependent_column_is_refused_with_its_combination() {
    let mut system = System::default();
    system.append(vec![1.0, 2.0, 0.0], 1.0).unwrap();
    system.append(vec![0.0, 1.0, 3.0], -1.0).unwrap();
    let Dependent(combination) = system.append(vec![2.0, 3.0, -3.0], 1.0).unwrap_err();
    assert!((combination[0] - 2.0).abs() < 1e-14 && (combination[1] + 1.0).abs() < 1e-14);
    system.assert_solves(3);
}
