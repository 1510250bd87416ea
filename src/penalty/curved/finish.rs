//! From the end of an amended path to the optimum of the true program: the proximal term fades
//! under hard constraints, and the point either settles or runs away.

use super::farkas::HORIZON;
use super::recession;
use super::tracer::{EVENTS_PER_ROW, MAX_STEPS, Tracer};
use crate::penalty::ending::Halt;
use crate::penalty::recorder::Recorder;
use crate::penalty::side::Side;

/// The proximal term is gone once its gradient is this fraction of the others.
const NEGLIGIBLE: f64 = 2e-13;
/// If the others vanish along with it, it is given up at this share of its first weight.
const LEAST_SHARE: f64 = 1e-60;
/// A point that still moves by this fraction of itself for each e-fold of the term has no limit.
const DIVERGING: f64 = 3e-3;
/// Its objective has a limit if that changes by less than this fraction in the same time.
const LEVEL: f64 = 1e-9;
/// One step leaves at least this share of the term.
const FADING: f64 = 1e-2;

/// A point that still diverges this many times farther out than it began is not followed further.
const FAR_HORIZON: f64 = 1e24;

const DIVERGES: &str = "the objective keeps improving as the variables run away";
const UNATTAINED: &str = "the optimum is not attained: the objective nears it as some variables \
                          run away, and this point is within the tolerance of it";

/// Moves the tracer to the optimum, and may return a warning about it.
pub(super) fn finish(
    tracer: &mut Tracer,
    recorder: &Recorder,
    rho: f64,
) -> Result<Option<&'static str>, Halt> {
    let standard = tracer.curve.standard;
    let horizon = match recession::is_unbounded(standard, &tracer.here.x, recorder)? {
        Some(true) => return Err(Halt::Unbounded(DIVERGES)),
        Some(false) => f64::INFINITY,
        // Long before that, the exponentials of the variables overflow.
        None if standard.logarithmic => HORIZON,
        None => FAR_HORIZON,
    };
    match relax(tracer, horizon, || recorder.checkpoint(rho)) {
        // Where the optimum is not unique, the equations turn singular on the way. The final check
        // decides whether the point had come near enough.
        Ok(()) | Err(Halt::Numerical(_)) => {}
        Err(halt) => return Err(halt),
    }
    let (here, share) = (&tracer.here, -tracer.here.time);
    if horizon.is_infinite() || share > HORIZON.recip() || !is_diverging(tracer) {
        return Ok(None);
    }
    let mut gain = 0.0;
    standard
        .objective
        .gradient(&here.x, |j, part| gain -= share * part * here.velocity[j]);
    let size = standard.objective.value(&here.x).abs() + standard.least_size();
    let optimal = standard
        .check(&here.x, &here.multipliers, &tracer.sizes())
        .is_ok();
    if optimal && gain <= LEVEL * size {
        Ok(Some(UNATTAINED))
    } else {
        Err(Halt::Unbounded(DIVERGES))
    }
}

fn relax(
    tracer: &mut Tracer,
    horizon: f64,
    checkpoint: impl Fn() -> Result<(), Halt>,
) -> Result<(), Halt> {
    tracer.begin_relaxing()?;
    let first_motion = tracer.curve.start.length(&tracer.here.velocity);
    let horizon = horizon * (tracer.curve.length(&tracer.here.x) + first_motion);
    for _ in 0..MAX_STEPS + EVENTS_PER_ROW * tracer.curve.sides.len() {
        checkpoint()?;
        tracer.pass_events()?;
        let (curve, here) = (&tracer.curve, &tracer.here);
        let offsets = (0..here.x.len()).map(|j| curve.start.offset(&here.x, j).abs());
        let distance = offsets.fold(0.0, f64::max);
        if curve.ridge(here.time) * distance <= NEGLIGIBLE * here.gradient_scale
            || -here.time < LEAST_SHARE
        {
            break;
        }
        if distance > horizon && is_diverging(tracer) {
            return Err(Halt::Unbounded(DIVERGES));
        }
        tracer.step(FADING * here.time)?;
    }
    Ok(())
}

/// Whether the point still moves, and heads for no constraint, however distant.
fn is_diverging(tracer: &Tracer) -> bool {
    let (curve, here) = (&tracer.curve, &tracer.here);
    let motion = -here.time * curve.start.length(&here.velocity);
    let loose = (0..curve.sides.len()).filter(|&row| curve.sides[row] != Side::Tight);
    let mut slacks = loose.flat_map(|row| &here.slacks[row]);
    motion > DIVERGING * curve.length(&here.x) && slacks.all(|slack| slack.decrease <= 0.0)
}
