//! The k-th smallest of a series, exactly, in memory that does not grow with the series.
//!
//! The series is shown several times. Each pass counts the values of a *bracket* in a fixed number of bins, and the bin that
//! holds the k-th is the next bracket. That ends once a bracket holds only one value, however often, or few enough to sort.

use std::collections::BTreeMap;

/// The bins of one pass, over all series: 12 MB. A value takes a third of a bin.
const ALL_BINS: usize = 1 << 19;
const FEWEST_BINS: usize = 16;
const MOST_BINS: usize = 1024;

/// A whole number that is in the same order as `value`.
fn key(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits(); // The sum makes −0 and 0 one value.
    if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }
}

fn value(key: u64) -> f64 {
    f64::from_bits(if key >> 63 == 1 { key & !(1 << 63) } else { !key })
}

/// How many keys lie from the least to the greatest.
#[derive(Clone, Copy)]
struct Bin {
    count: u64,
    least: u64,
    greatest: u64,
}

impl Bin {
    const EMPTY: Self = Self { count: 0, least: u64::MAX, greatest: 0 };

    fn add(&mut self, key: u64) {
        *self = Self { count: self.count + 1, least: self.least.min(key), greatest: self.greatest.max(key) };
    }
}

/// A range of keys that holds some of the wanted ranks.
struct Bracket {
    whole: Bin,
    /// The number of values below it.
    below: u64,
    ranks: Vec<u64>,
    /// What this pass has seen of it: the keys themselves if they are few, or else bins of 2^`shift` keys each.
    keys: Vec<u64>,
    bins: Vec<Bin>,
    shift: u32,
}

/// The search for some ranks of one series. Ranks count from 1, the smallest.
pub(crate) struct Selection {
    /// What the first pass has seen.
    all: Bin,
    /// In rising order.
    brackets: Vec<Bracket>,
    found: BTreeMap<u64, f64>,
}

impl Selection {
    pub(crate) fn new() -> Self {
        Self { all: Bin::EMPTY, brackets: Vec::new(), found: BTreeMap::new() }
    }

    /// The bins that each bracket may have in a pass over so many `brackets`.
    pub(crate) fn bins_for(brackets: usize) -> usize {
        1 << (ALL_BINS / brackets.max(1)).clamp(FEWEST_BINS, MOST_BINS).ilog2()
    }

    /// Takes a value of the first pass.
    pub(crate) fn count_in(&mut self, value: f64) {
        self.all.add(key(value));
    }

    pub(crate) fn count(&self) -> u64 {
        self.all.count
    }

    /// Starts the search after the first pass.
    pub(crate) fn ask(&mut self, mut ranks: Vec<u64>) {
        ranks.sort_unstable();
        ranks.dedup();
        self.narrow(&[self.all], 0, &ranks);
    }

    /// Opens a bracket for each of `bins` that holds some of the rising `ranks`, unless it settles them.
    fn narrow(&mut self, bins: &[Bin], mut below: u64, mut ranks: &[u64]) {
        for &bin in bins {
            let (inside, above) = ranks.split_at(ranks.partition_point(|&rank| rank <= below + bin.count));
            if bin.least == bin.greatest {
                self.found.extend(inside.iter().map(|&rank| (rank, value(bin.least))));
            } else if bin.count > 0 && !inside.is_empty() {
                let (keys, bins) = (Vec::new(), Vec::new());
                self.brackets.push(Bracket {
                    whole: bin,
                    below,
                    ranks: inside.to_vec(),
                    keys,
                    bins,
                    shift: 0,
                });
            }
            (below, ranks) = (below + bin.count, above);
        }
    }

    /// The search has ended when this is 0.
    pub(crate) fn brackets(&self) -> usize {
        self.brackets.len()
    }

    /// `bins` is a power of two.
    pub(crate) fn begin_pass(&mut self, bins: usize) {
        for bracket in &mut self.brackets {
            if bracket.whole.count > 3 * bins as u64 {
                let bits = (bracket.whole.greatest - bracket.whole.least).ilog2() + 1;
                (bracket.bins, bracket.shift) = (vec![Bin::EMPTY; bins], bits.saturating_sub(bins.ilog2()));
            } else {
                bracket.keys.reserve_exact(bracket.whole.count as usize);
            }
        }
    }

    /// Takes a value of a later pass.
    pub(crate) fn add(&mut self, value: f64) {
        let key = key(value);
        let place = self.brackets.partition_point(|bracket| bracket.whole.greatest < key);
        let Some(bracket) = self.brackets.get_mut(place).filter(|own| own.whole.least <= key) else { return };
        if bracket.bins.is_empty() {
            bracket.keys.push(key);
        } else {
            bracket.bins[((key - bracket.whole.least) >> bracket.shift) as usize].add(key);
        }
    }

    /// A bracket whose values were not those of the last pass is given up, and its ranks stay unknown.
    pub(crate) fn end_pass(&mut self) {
        for Bracket { whole, below, ranks, mut keys, bins, .. } in std::mem::take(&mut self.brackets) {
            if keys.len() as u64 == whole.count {
                keys.sort_unstable();
                self.found.extend(ranks.iter().map(|&rank| (rank, value(keys[(rank - below - 1) as usize]))));
            } else if bins.iter().map(|bin| bin.count).sum::<u64>() == whole.count {
                self.narrow(&bins, below, &ranks);
            }
        }
    }

    pub(crate) fn get(&self, rank: u64) -> Option<f64> {
        self.found.get(&rank).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rank_is_that_of_a_sort_in_few_passes() {
        let kinds: [fn(f64) -> f64; 6] = [
            libm::sin,
            |x| libm::sin(x).max(0.0),
            |x| libm::sin(x) * libm::exp(700.0 * libm::sin(3.0 * x)),
            |x| 1e5 * (1.0 + (x % 7.0) * f64::EPSILON),
            |x| [0.0, -0.0, f64::MAX, f64::MIN, 5e-324][x as usize % 5],
            |_| -100.0,
        ];
        for (kind, count) in kinds.into_iter().flat_map(|kind| [1, 2, 48, 49, 20_000].map(|n| (kind, n))) {
            let values: Vec<f64> = (0..count).map(|index| kind(index as f64)).collect();
            let ranks: Vec<u64> = (1..=count).step_by(97).chain([count]).collect();
            let (mut selection, mut passes) = (Selection::new(), 0);
            values.iter().for_each(|&value| selection.count_in(value));
            selection.ask(ranks.clone());
            while selection.brackets() > 0 {
                selection.begin_pass(FEWEST_BINS);
                values.iter().for_each(|&value| selection.add(value));
                assert!(selection.brackets.iter().all(|own| own.keys.len() <= 3 * FEWEST_BINS));
                selection.end_pass();
                passes += 1;
            }
            let mut sorted = values;
            sorted.sort_by(f64::total_cmp);
            assert!(passes <= 16 && ranks.iter().all(|&k| selection.get(k) == Some(sorted[k as usize - 1])));
        }
    }
}
