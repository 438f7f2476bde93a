//! From local stamps to instants, through both clock changes.

use std::collections::HashSet;

use jiff::tz::TimeZone;

use super::calendar::{Moment, offsets};

/// The instant of each moment, or nothing where the clocks skip it.
///
/// When the clocks go back, an hour's stamps come twice. A stamp means the second pass if the first
/// has it already, or if the file has stepped back in time.
pub fn resolve(moments: &[Moment], zone: &TimeZone, mark_ends: bool) -> Vec<Option<i64>> {
    let steps = |back: bool| {
        let stepped =
            |pair: &&[Moment]| pair[usize::from(back)].wall < pair[usize::from(!back)].wall;
        moments.windows(2).filter(stepped).count()
    };
    let (forward, backward) = (steps(false), steps(true));
    let in_order = forward.min(backward) * 4 <= forward.max(backward);
    let mut indices: Vec<_> = (0..moments.len()).collect();
    if backward > forward {
        indices.reverse();
    }

    let mut instants = vec![None; moments.len()];
    let (mut taken, mut last_wall, mut stepped_back) = (HashSet::new(), 0, false);
    for index in indices {
        let Moment { wall, offset } = moments[index];
        let offsets = offset.map(|offset| [offset; 2]).or_else(|| passes(zone, wall, mark_ends));
        let Some([first, second]) = offsets.map(|pair| pair.map(|east| wall - i64::from(east)))
        else {
            continue;
        };
        let same_night = first != second && (wall - last_wall).abs() <= second - first;
        stepped_back = same_night && (stepped_back || (in_order && wall < last_wall));
        let mut instant = first;
        if first != second {
            if stepped_back || taken.contains(&first) {
                instant = second;
            }
            taken.insert(instant);
        }
        instants[index] = Some(instant);
        last_wall = wall;
    }
    instants
}

/// The offsets under which `wall` can be written first and last.
fn passes(zone: &TimeZone, wall: i64, mark_ends: bool) -> Option<[i32; 2]> {
    // Some meters stamp an interval's end on the clock that was in force during it, so that they
    // write 02:00 on the night that the clocks skip it.
    let during = mark_ends.then(|| offsets(zone, wall - 1)).flatten();
    match (during, offsets(zone, wall)) {
        (Some(during), Some(at)) => Some([during[0].max(at[0]), during[1].min(at[1])]),
        (during, at) => at.or(during),
    }
}
