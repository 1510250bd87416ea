//! Noise estimates, risk, and the choice of ρ.
