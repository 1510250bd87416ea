//! The models `tv` and `isotropic`: `f(u) + ρ TV(u)`, at one falling weight after another.
//!
//! Several engines iterate, each best at some problems. None is trusted: a certificate judges what
//! they reach, and that alone ends a solve.
//!
//! | a solve | job |
//! | --- | --- |
//! | `descent` | The loop: closed forms, attempts and checks |
//! | `input`, `scale`, `marks` | The observed plane, the scale that engines see it on, and its holes |
//! | `plan`, `run`, `stopping` | Which engines to try, the hand-over between them, and when to check |
//! | `certificate`, `optimality`, `witness` | The distance from the minimiser |
//! | `result` | The image that is returned, and its objective |
//! | `volume/` | The same loop in three dimensions |
//!
//! | an `engine` | serves |
//! | --- | --- |
//! | `sor` | `tv` at working weights |
//! | `chains/` | `tv` at large weights or tight tolerances |
//! | `primal_dual/` | `isotropic`, masks, counts and impulse noise |
//! | `deconvolution` | Blurred counts |
//! | `spectral` | Other blurs, and whatever the others do not finish |
//!
//! The engines share `norm`, which tells the two models apart; `wavefront`, an order of updates
//! that stays in the cache; `flows`, the dual step on whole planes; and `aligned` memory.

mod aligned;
mod certificate;
mod chains;
mod deconvolution;
mod descent;
mod engine;
mod flows;
mod input;
mod marks;
mod norm;
mod optimality;
mod plan;
mod primal_dual;
mod result;
mod run;
mod scale;
mod sor;
mod spectral;
mod stopping;
#[cfg(test)]
mod tests;
mod volume;
mod wavefront;
mod witness;

pub(super) use descent::follow;
pub(crate) use volume::{Source, Volume, VolumePath};
