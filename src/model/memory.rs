//! How much memory the process may have. A failed allocation aborts, so large work asks first.

use std::{fs, path::Path, sync::LazyLock};

/// The program and its small allocations, in bytes.
const BASE: f64 = 32e6;
/// Address space that a thread reserves for its stack and its heaps, in bytes. Little of it is used.
const THREAD: f64 = 80e6;

/// One limit on the process's memory.
#[derive(Debug, PartialEq)]
struct Ceiling {
    bytes: f64,
    /// What a further thread takes of it.
    per_thread: f64,
    /// Who sets it, as the subject of "... 4 GB".
    source: &'static str,
}

/// They are totals, not what is free just now, so that the same work gets the same answer.
static CEILINGS: LazyLock<Vec<Ceiling>> =
    LazyLock::new(|| ceilings(|path| fs::read_to_string(path).ok()));

/// Why so many `bytes` on so many `threads` cannot fit, if Linux tells that they cannot.
pub fn shortage(bytes: f64, threads: usize) -> Option<String> {
    CEILINGS.iter().find_map(|ceiling| {
        let needed = BASE + bytes + threads as f64 * ceiling.per_thread;
        let [needs, has] = [needed, ceiling.bytes].map(|bytes| bytes / 1e9);
        (needed > ceiling.bytes)
            .then(|| format!("about {needs:.2} GB of memory, and {} {has:.2} GB", ceiling.source))
    })
}

/// The limits that Linux states in the files that `read` returns.
fn ceilings(read: impl Fn(&Path) -> Option<String>) -> Vec<Ceiling> {
    let number = |path: &Path, label: &str| {
        let text = read(path)?;
        let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
        rest.split_whitespace().next()?.parse::<f64>().ok()
    };
    let kilobytes = |label| number(Path::new("/proc/meminfo"), label);
    let swap = kilobytes("SwapTotal:").unwrap_or(0.0);
    let machine = kilobytes("MemTotal:").map(|memory| 1024.0 * (memory + swap));

    // Each line is `id:controllers:path`. Version 2 names no controllers, and any parent can bind.
    let groups = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
    let group_limit = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit = |group: &Path| number(&Path::new(root).join(group).join(file), "");
        Path::new(path).ancestors().filter_map(limit).reduce(f64::min)
    };
    let group = groups.lines().filter_map(group_limit).reduce(f64::min);

    let process = |label| number(Path::new("/proc/self/limits"), label);
    let limits = [
        (process("Max address space"), THREAD, "`ulimit -v` allows"),
        (process("Max data size"), THREAD, "`ulimit -d` allows"),
        (group, 0.0, "the container allows"),
        (machine, 0.0, "the machine has"),
    ];
    let known = |(bytes, per_thread, source): (Option<f64>, _, _)| {
        Some(Ceiling { bytes: bytes?, per_thread, source })
    };
    limits.into_iter().filter_map(known).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(files: &[(&str, &str)]) -> Vec<(f64, &'static str)> {
        let read = |path: &Path| {
            files.iter().find(|(name, _)| Path::new(name) == path).map(|file| file.1.to_owned())
        };
        ceilings(read).into_iter().map(|ceiling| (ceiling.bytes, ceiling.source)).collect()
    }

    #[test]
    fn each_kind_of_limit_is_read() {
        let limits =
            "Max data size  unlimited  unlimited  bytes\nMax address space  4096  8192  bytes";
        let files = [
            ("/proc/self/limits", limits),
            ("/proc/meminfo", "MemTotal:  3 kB\nMemFree:  1 kB\nSwapTotal:  2 kB"),
            ("/proc/self/cgroup", "0::/jobs/7"),
            ("/sys/fs/cgroup/jobs/7/memory.max", "max\n"),
            ("/sys/fs/cgroup/jobs/memory.max", "900\n"),
        ];
        let expected = [
            (4096.0, "`ulimit -v` allows"),
            (900.0, "the container allows"),
            (5120.0, "the machine has"),
        ];
        assert_eq!(found(&files), expected);
        let first_version = [
            ("/proc/self/cgroup", "5:cpu:/a\n4:memory:/a"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "700"),
        ];
        assert_eq!(found(&first_version), [(700.0, "the container allows")]);
        assert_eq!(found(&[]), []);
    }
}
