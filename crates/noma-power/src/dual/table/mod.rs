//! The worths of many clusters at once. Where the link has a [hull curve], a vector kernel finds them eight at a time. Its plain
//! twin is [`worth`], which serves everywhere else.
//!
//! The kernel first finds the piece of each cluster's curve that holds its peak, and then that peak (`pieces`).
//!
//! [hull curve]: noma_model::internal::Properties::has_hull_curve

mod pieces;

use super::{MARGIN, prices::Group, response::LEAST_CIRCUIT_POWER, worth::worth};
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use noma_model::{Problem, internal::Link};
use noma_simd::LANES;
use pieces::{Aim, BLOCK, HullPoint, Piece};

/// Prices clusters in bulk.
#[derive(Debug)]
pub struct Table<'a> {
    problem: &'a Problem,
    level: Level,
    /// For each user.
    demands: Vec<Demand>,
    has_equal_weights: bool,
}

/// What one user asks for.
#[derive(Clone, Copy, Debug)]
struct Demand {
    /// γ − 1.
    sinr: f64,
    weight: f64,
    /// w·Rmin in bit/s.
    weighted_rate: f64,
}

impl<'a> Table<'a> {
    /// Fills the places of a cluster that has fewer users than the others in its list.
    pub const NOBODY: u16 = u16::MAX;

    /// Readies the table of `problem`.
    pub fn new(problem: &'a Problem) -> Self {
        let mut demands = Vec::with_capacity(problem.gains().users());
        for user in 0..problem.gains().users() {
            let weight = problem.weight(user);
            let weighted_rate = weight * problem.min_rate(user);
            demands.push(Demand { sinr: problem.least_sinr(user, 1), weight, weighted_rate });
        }
        let has_equal_weights = demands.iter().all(|demand| demand.weight == problem.weight(0));
        Self { problem, level: noma_simd::level(), demands, has_equal_weights }
    }

    /// The users in the `places` of one cluster.
    pub fn group(places: &[u16]) -> Group {
        places.iter().filter(|&&user| user != Self::NOBODY).map(|&user| usize::from(user)).collect()
    }

    /// Whether the kernel applies. It is about ten times as fast.
    pub fn is_fast(&self) -> bool {
        self.problem.link().properties().has_hull_curve && !self.problem.form().counts_users()
    }

    /// Replaces `worths` by those of `clusters` on `subchannel`, at the `price` λ. Each cluster has `width`
    /// places, in decoding order. A worth below its one of `cutoffs`, if there are any, may be overstated up to that. Once the
    /// problem is interrupted, a worth may be given as infinite.
    pub fn price(
        &self,
        price: f64,
        subchannel: usize,
        clusters: &[u16],
        width: usize,
        cutoffs: &[f64],
        worths: &mut Vec<f64>,
    ) {
        worths.clear();
        if self.is_fast() {
            let aim = Aim {
                earnings: self.problem.form().earnings(),
                price: price + self.problem.power_cost(),
                circuit_power: self.problem.circuit_power().max(LEAST_CIRCUIT_POWER),
                rate_per_nat: self.problem.rate_per_nat(1),
            };
            let gains = self.problem.gains().row(subchannel);
            dispatch!(self.level, simd => self.kernel(simd, aim, gains, clusters, width, cutoffs, worths));
            if self.problem.power_cost() > 0.0 {
                for worth in worths {
                    *worth -= self.problem.power_cost() * aim.circuit_power;
                }
            }
            return;
        }
        for places in clusters.chunks_exact(width) {
            worths.push(if self.problem.is_interrupted() {
                f64::INFINITY
            } else {
                worth(self.problem, subchannel, &Self::group(places), price)
            });
        }
    }

    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "those of `price`, and the vector path")]
    fn kernel<S: Simd>(
        &self,
        simd: S,
        aim: Aim,
        gains: &[f64],
        clusters: &[u16],
        width: usize,
        cutoffs: &[f64],
        worths: &mut Vec<f64>,
    ) {
        let mut points = Vec::new();
        let mut pieces = [Piece::silent(simd); BLOCK];
        for block in clusters.chunks(BLOCK * LANES * width) {
            let mut count = 0;
            for lanes in block.chunks(LANES * width) {
                pieces[count] = self.piece(simd, aim, gains, lanes, width, &mut points);
                count += 1;
            }
            let own_cutoffs = cutoffs.get(worths.len()..).unwrap_or(&[]);
            for best in &aim.worths(simd, &pieces[..count], own_cutoffs)[..count] {
                worths.extend_from_slice(best.as_slice());
            }
        }
        worths.truncate(clusters.len() / width);
    }

    /// The piece with the peak of each of up to eight `clusters`, by the formulas that the link's property promises. Lanes beyond
    /// the last hold an empty cluster. `points` is only room to work in.
    #[inline(always)]
    fn piece<S: Simd>(
        &self,
        simd: S,
        aim: Aim,
        gains: &[f64],
        clusters: &[u16],
        width: usize,
        points: &mut Vec<HullPoint<S>>,
    ) -> Piece<S> {
        let zero = f64x8::splat(simd, 0.0);
        let (mut floor, mut gamma_product, mut rate, mut strongest) = (zero, zero + 1.0, zero, zero);
        points.clear();
        for place in 0..width {
            let [mut gain, mut sinr, mut weight, mut weighted_rate] = [[0.0; LANES]; 4];
            for (lane, &user) in (0..LANES).zip(clusters[place..].iter().step_by(width)) {
                // An empty place has no gain, and asks for nothing.
                if let Some((&own, demand)) =
                    gains.get(usize::from(user)).zip(self.demands.get(usize::from(user)))
                {
                    gain[lane] = own;
                    sinr[lane] = demand.sinr;
                    weight[lane] = demand.weight;
                    weighted_rate[lane] = demand.weighted_rate;
                }
            }
            let load = f64x8::load_array_ref;
            let (gain, sinr) = (load(simd, &gain), load(simd, &sinr));
            // 1/H_i, and the power of the earlier users.
            let noise = (zero + 1.0) / gain + floor;
            if !self.has_equal_weights {
                points.push(HullPoint { cost: noise / gamma_product, weight: load(simd, &weight) });
            } else if place == 0 {
                strongest = gain;
            }
            floor += sinr.simd_gt(zero).select(sinr * noise, zero);
            gamma_product *= sinr + 1.0;
            rate += load(simd, &weighted_rate);
        }

        let budget = self.problem.subchannel_budget();
        let fits = floor.simd_le(zero + budget * (1.0 + MARGIN));
        let gamma_product = fits.select(gamma_product, zero + 1.0);
        let floor = fits.select(floor, zero);
        let mut piece = Piece {
            start: floor,
            rate: fits.select(rate, zero),
            // With equal weights, S(t) = Σ w·Rmin + W·w·ln(1 + H_1·t/Π γ_i).
            weight: zero + aim.rate_per_nat * self.problem.weight(0),
            slope: strongest / gamma_product,
            end: floor.max(budget),
            penalty: fits.select(zero, zero + f64::INFINITY),
        };
        if !self.has_equal_weights {
            // C_i = (1/H_i + the power of the earlier users)·Π_(j≥i) γ_j.
            for point in points.iter_mut() {
                point.cost *= gamma_product;
            }
            piece.follow_hull(simd, aim, points);
        }
        piece
    }
}
