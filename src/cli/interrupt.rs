//! Ctrl-C and its kin.
//!
//! If a handler cannot be set, each result is still whole or absent, but a hidden draft may remain.

use tvpath::Store;

/// Removes unfinished files before a signal ends the program.
#[cfg(unix)]
pub(super) fn clean_up_on_signals() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};

    // Once SIGXFSZ is caught, a write past the limit on file sizes fails as it does on a full disk.
    let mut caught = vec![SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ];
    caught.extend((!outlives_hang_ups()).then_some(SIGHUP));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(caught) else {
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

/// Whether the program was started by `nohup` or the like, which a handler would undo.
#[cfg(unix)]
fn outlives_hang_ups() -> bool {
    use std::io::IsTerminal;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match ignored.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask >> (signal_hook::consts::SIGHUP - 1) & 1 == 1,
        // Only Linux tells. But `nohup` never leaves standard error on a terminal.
        None => !std::io::stderr().is_terminal(),
    }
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
