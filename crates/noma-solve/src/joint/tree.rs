//! The parts into which a search has cut the seatings, and the certificate that they make.

use crate::{Branch, Certificate, Split};
use noma_power::internal::{PricedCluster, Prices};
use std::{collections::BinaryHeap, rc::Rc};

pub(super) struct Node {
    /// The part that this is a half of, and whether it has the seat of that part's split.
    parent: Option<(usize, bool)>,
    /// The best prices so far, which at first are its parent's, and their bound.
    pub(super) prices: Rc<Prices>,
    pub(super) bound: f64,
    /// What the parent's relaxation used, to start from.
    pub(super) start: Rc<[(PricedCluster, f64)]>,
    /// Its split, and the number of the half with that seat. The other half follows that one.
    halves: Option<(Split, usize)>,
}

pub(super) struct Tree {
    pub(super) nodes: Vec<Node>,
    /// The parts that wait, by their bounds.
    waiting: BinaryHeap<(i64, usize)>,
    /// The highest bound of all parts that are closed.
    closed: f64,
}

impl Tree {
    /// Node 0 is the whole.
    pub(super) fn new(prices: Prices, start: Vec<(PricedCluster, f64)>) -> Self {
        let root = Node {
            parent: None,
            prices: prices.into(),
            bound: f64::INFINITY,
            start: start.into(),
            halves: None,
        };
        Self { nodes: vec![root], waiting: BinaryHeap::new(), closed: f64::NEG_INFINITY }
    }

    /// The seats that are decided in a part, and whether each is taken.
    pub(super) fn decisions(&self, node: usize) -> impl Iterator<Item = (Split, bool)> {
        let path = std::iter::successors(self.nodes[node].parent, |&(parent, _)| self.nodes[parent].parent);
        path.filter_map(|(parent, is_seated)| Some((self.nodes[parent].halves?.0, is_seated)))
    }

    /// Cuts a part in two, and returns the half with the seat and the half without.
    pub(super) fn cut(&mut self, node: usize, split: Split, start: Rc<[(PricedCluster, f64)]>) -> [usize; 2] {
        self.nodes[node].halves = Some((split, self.nodes.len()));
        [true, false].map(|is_seated| {
            let (prices, bound) = (self.nodes[node].prices.clone(), self.nodes[node].bound);
            self.nodes.push(Node {
                parent: Some((node, is_seated)),
                prices,
                bound,
                start: start.clone(),
                halves: None,
            });
            self.nodes.len() - 1
        })
    }

    pub(super) fn postpone(&mut self, node: usize) {
        // These integers are in the order of the numbers.
        let bits = self.nodes[node].bound.to_bits() as i64;
        self.waiting.push((if bits < 0 { bits ^ i64::MAX } else { bits }, node));
    }

    /// The waiting part with the highest bound.
    pub(super) fn take(&mut self) -> Option<usize> {
        self.waiting.pop().map(|(_, node)| node)
    }

    pub(super) fn close(&mut self, node: usize) {
        self.closed = self.closed.max(self.nodes[node].bound);
    }

    /// The highest bound of all parts that are closed or wait.
    pub(super) fn bound(&self) -> f64 {
        self.waiting.peek().map_or(self.closed, |&(_, node)| self.nodes[node].bound.max(self.closed))
    }

    pub(super) fn certificate(&self) -> Certificate {
        let (mut branches, mut next) = (Vec::new(), vec![0]);
        while let Some(node) = next.pop() {
            let Node { prices, halves, .. } = &self.nodes[node];
            let mut branch = Branch::new(prices.power, prices.users.clone());
            (branch.rate_prices, branch.split) = (prices.rates.clone(), halves.map(|(split, _)| split));
            branches.push(branch);
            next.extend(halves.iter().flat_map(|&(_, first)| [first + 1, first]));
        }
        let (root, mut certificate) = (branches.remove(0), Certificate::default());
        (certificate.power_price, certificate.user_prices) = (Some(root.power_price), Some(root.user_prices));
        (certificate.rate_prices, certificate.split, certificate.branches) =
            (root.rate_prices, root.split, branches);
        certificate
    }
}
