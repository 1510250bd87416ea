//! Whether there is memory enough.
//!
//! An allocation that fails ends a Rust program, and Linux may grant one and end the program later.
//! So work that needs much memory asks first.

use std::fs;
use std::io::{self, ErrorKind};

/// Less than this is taken for granted.
const NEGLIGIBLE: u64 = 16 << 20;

/// Fails unless `bytes` more can be had.
pub(crate) fn ensure(bytes: u64) -> io::Result<()> {
    if bytes < NEGLIGIBLE || can_reserve(bytes) && available().is_none_or(|free| bytes <= free) {
        return Ok(());
    }
    Err(shortage(bytes))
}

/// `count` zeros, or an error where the memory does not hold them.
pub(crate) fn zeros<T: bytemuck::Zeroable>(count: usize) -> io::Result<Vec<T>> {
    let bytes = (count as u64).saturating_mul(size_of::<T>() as u64);
    bytemuck::allocation::try_zeroed_vec(count).map_err(|()| shortage(bytes))
}

fn shortage(bytes: u64) -> io::Error {
    let megabytes = bytes.div_ceil(1_000_000);
    let message = format!("there is too little memory: it needs about {megabytes} MB");
    io::Error::new(ErrorKind::OutOfMemory, message)
}

/// Whether the allocator grants `bytes`. They are not touched, so asking costs no time.
fn can_reserve(bytes: u64) -> bool {
    let mut trial = Vec::<u8>::new();
    let granted = usize::try_from(bytes).is_ok_and(|bytes| trial.try_reserve_exact(bytes).is_ok());
    // The compiler may leave out an allocation that is never used.
    std::hint::black_box(&mut trial);
    granted
}

/// The bytes that Linux could still give: from memory and swap, and within a container's limit.
fn available() -> Option<u64> {
    let kibibytes = |text: &str, key: &str| {
        let line = text.lines().find_map(|line| line.strip_prefix(key))?;
        line.split_whitespace().next()?.parse::<u64>().ok()
    };
    let machine = fs::read_to_string("/proc/meminfo").ok()?;
    let swap = kibibytes(&machine, "SwapFree:").unwrap_or(0) << 10;
    let free = kibibytes(&machine, "MemAvailable:")? << 10;
    let own = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let used = kibibytes(&own, "RssAnon:").unwrap_or(0) << 10;
    let allowed = container_limit().map_or(u64::MAX, |limit| limit.saturating_sub(used));
    Some(free.min(allowed) + swap)
}

/// The least limit of this process's control group and those above it.
fn container_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limit = |line: &str| {
        let (root, file, group) = match line.split_once(':')?.1.split_once(':')? {
            ("", group) => ("/sys/fs/cgroup", "memory.max", group),
            ("memory", group) => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let read = |group: &std::path::Path| {
            let text = fs::read_to_string(format!("{root}{}/{file}", group.display())).ok()?;
            text.trim().parse::<u64>().ok()
        };
        std::path::Path::new(group)
            .ancestors()
            .filter_map(read)
            .min()
    };
    groups.lines().filter_map(limit).min()
}
