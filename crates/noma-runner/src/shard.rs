//! Which trials each of several machines computes.

use crate::Error;
use std::{fmt, ops::Range, str::FromStr};

const MAX_SHARDS: u64 = 1_000_000;

/// One of N parts of a run, written `I/N` with I from 0.
///
/// Trials are dealt in rounds of N equal blocks, each block an eighth of what its shard already has. So a
/// trial's shard does not depend on the number of trials, which can be raised later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Default for Shard {
    /// The whole run, `0/1`.
    fn default() -> Self {
        Self { index: 0, count: 1 }
    }
}

impl Shard {
    /// Part `index` of `count`.
    pub fn new(index: u64, count: u64) -> Result<Self, Error> {
        if index < count && count <= MAX_SHARDS {
            return Ok(Self { index, count });
        }
        let reason = format!("N must lie between 1 and the limit of {MAX_SHARDS}, and I between 0 and N - 1");
        Err(Error::setting(format_args!("shard {index}/{count}"), reason))
    }

    pub(crate) fn is_first(self) -> bool {
        self.index == 0
    }

    /// Every shard of the same cut.
    pub(crate) fn siblings(self) -> impl Iterator<Item = Self> {
        (0..self.count).map(move |index| Self { index, ..self })
    }

    /// Its share of the first `trials`, in order.
    pub(crate) fn ranges(self, trials: u64) -> Vec<Range<u64>> {
        if self.count == 1 {
            return std::iter::once(0..trials).collect();
        }
        let (mut ranges, mut each) = (Vec::new(), 0);
        loop {
            let block = (each / 8).max(1);
            let start = each * self.count + block * self.index;
            if start >= trials {
                return ranges;
            }
            ranges.push(start..trials.min(start + block));
            each += block;
        }
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parts = text.split_once('/').and_then(|(i, n)| i.trim().parse().ok().zip(n.trim().parse().ok()));
        let (index, count) =
            parts.ok_or_else(|| Error::setting(format!("shard {text}"), "write I/N, such as 0/4"))?;
        Self::new(index, count)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// The parts of `wanted` that `held` lacks. Both are sorted by their starts.
pub(crate) fn lacking(wanted: &[Range<u64>], held: &[Range<u64>]) -> Vec<Range<u64>> {
    let (mut gaps, mut held, mut covered) = (Vec::new(), held.iter().peekable(), 0);
    for range in wanted {
        let mut next = range.start.max(covered);
        while let Some(part) = held.next_if(|part| part.start < range.end) {
            if part.start > next {
                gaps.push(next..part.start);
            }
            covered = covered.max(part.end);
            next = next.max(covered);
        }
        if next < range.end {
            gaps.push(next..range.end);
        }
    }
    gaps
}

pub(crate) fn total(ranges: &[Range<u64>]) -> u64 {
    ranges.iter().map(|range| range.end - range.start).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_deal_every_trial_once_evenly_and_keep_it_when_trials_grow() {
        for (count, trials) in [(1, 5), (3, 2), (3, 500), (7, 20), (7, 100_000), (1000, 1_000_000_000)] {
            let shards: Vec<_> = Shard::new(0, count).unwrap().siblings().collect();
            let mut all: Vec<_> = shards.iter().flat_map(|shard| shard.ranges(trials)).collect();
            all.sort_by_key(|range| range.start);
            assert!(all[0].start == 0 && all.windows(2).all(|pair| pair[0].end == pair[1].start));
            assert_eq!(total(&all), trials);
            for shard in shards {
                assert!(total(&shard.ranges(trials)) <= trials / count * 9 / 8 + 1);
                assert!(lacking(&shard.ranges(trials), &shard.ranges(3 * trials)).is_empty());
            }
        }
    }

    #[test]
    fn gaps_are_found_between_overlapping_ranges() {
        assert_eq!(lacking(&[0..10, 20..30], &[2..5, 3..4, 8..22, 25..26]), [0..2, 5..8, 22..25, 26..30]);
    }
}
