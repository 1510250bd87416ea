//! Ctrl-C and its kin.
//!
//! If a handler cannot be set, each result is still whole or absent, but a hidden draft may remain.

use tvpath::Store;

/// Removes unfinished files before a signal ends the program.
#[cfg(unix)]
pub(super) fn clean_up_on_signals() {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    // Once SIGXFSZ is caught, a write past the limit on file sizes fails as it does on a full disk.
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else {
        return;
    };
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            Store::abandon_all();
            // Dying by the signal itself tells a shell to leave its loop too.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

/// Removes unfinished files before Ctrl-C ends the program.
#[cfg(not(unix))]
pub(super) fn clean_up_on_signals() {
    const INTERRUPTED: i32 = 130;
    let _ = ctrlc::set_handler(|| {
        Store::abandon_all();
        std::process::exit(INTERRUPTED);
    });
}
