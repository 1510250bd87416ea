//! `knots.csv`: where the lasso's support changes.

use std::io::{self, Write};

use crate::Knot;

/// Writes one row for each knot, which comes with the number of its plane.
pub(super) fn write(knots: &[(usize, Knot)], out: impl Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record([
        "rho", "event", "plane", "from_x", "from_y", "to_x", "to_y", "support",
    ])?;
    for &(
        plane,
        Knot {
            rho,
            event,
            from,
            to,
            support,
            ..
        },
    ) in knots
    {
        table.serialize((rho, event, plane, from.0, from.1, to.0, to.1, support))?;
    }
    table.flush()
}
