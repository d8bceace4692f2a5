//! The branch-and-bound tree, the order in which its nodes are taken, and the certificate that it makes.
//!
//! The open node with the highest bound comes next (best first). But a third of the nodes are taken in *dives*, which go on
//! to the likelier child until one is a leaf, and so find whole seatings early.

use super::subproblem::{Decision, Question};
use crate::{Branch, Certificate};
use noma_power::internal::{PricedCluster, Prices};
use std::{
    cmp::Ordering,
    collections::BinaryHeap,
    ops::{Index, IndexMut},
    rc::Rc,
};

/// A node's number.
pub(super) type NodeId = usize;
pub(super) const ROOT: NodeId = 0;

pub(super) struct Node {
    /// Its parent, and the decision that leads from there to it.
    origin: Option<(NodeId, Decision)>,
    children: Option<Children>,
    /// The best prices so far, which at first are its parent's, and their bound.
    pub(super) prices: Rc<Prices>,
    pub(super) bound: f64,
    /// What the parent's master used, the largest share first. It is dropped once the node is done.
    pub(super) parent_columns: Rc<[PricedCluster]>,
}

#[derive(Clone, Copy)]
struct Children {
    question: Question,
    yes: NodeId,
    no: NodeId,
}

pub(super) struct Tree {
    nodes: Vec<Node>,
    /// The open nodes: the likelier child of the node that was just done, and all others.
    fresh_child: Option<NodeId>,
    queue: BinaryHeap<Queued>,
    /// The highest bound of the leaves that are done.
    closed_bound: f64,
    is_diving: bool,
    /// A node that is taken best first earns 1, and one of a dive costs 2. A dive starts only from credit.
    dive_credit: i64,
}

impl Tree {
    /// A tree of the root alone, which is in hand.
    pub(super) fn new(prices: Prices) -> Self {
        let root = Node {
            origin: None,
            children: None,
            prices: prices.into(),
            bound: f64::INFINITY,
            parent_columns: [].into(),
        };
        Self {
            nodes: vec![root],
            fresh_child: None,
            queue: BinaryHeap::new(),
            closed_bound: f64::NEG_INFINITY,
            is_diving: true,
            dive_credit: 0,
        }
    }

    /// Takes the next open node in hand. It must then be given to [`branch`](Self::branch) or [`close`](Self::close).
    pub(super) fn next_open(&mut self) -> Option<NodeId> {
        if let Some(child) = self.fresh_child.take() {
            if self.is_diving || self.dive_credit > 0 {
                self.is_diving = true;
                self.dive_credit -= 2;
                return Some(child);
            }
            self.enqueue(child);
        }
        self.is_diving = false;
        self.dive_credit += 1;
        self.queue.pop().map(|queued| queued.node)
    }

    /// Opens two children, for the `likelier` decision and for its opposite. Both start from `columns`.
    pub(super) fn branch(&mut self, node: NodeId, likelier: Decision, columns: Vec<PricedCluster>) {
        let question = likelier.question;
        let columns = Rc::from(columns);
        let yes = self.add_child(node, Decision { question, is_yes: true }, &columns);
        let no = self.add_child(node, Decision { question, is_yes: false }, &columns);
        self[node].children = Some(Children { question, yes, no });
        self[node].parent_columns = [].into();
        self.fresh_child = Some(if likelier.is_yes { yes } else { no });
        self.enqueue(if likelier.is_yes { no } else { yes });
    }

    /// Makes the node a leaf, with the bound that it has.
    pub(super) fn close(&mut self, node: NodeId) {
        self[node].parent_columns = [].into();
        self.closed_bound = self.closed_bound.max(self[node].bound);
    }

    fn add_child(&mut self, parent: NodeId, decision: Decision, columns: &Rc<[PricedCluster]>) -> NodeId {
        self.nodes.push(Node {
            origin: Some((parent, decision)),
            children: None,
            prices: self[parent].prices.clone(),
            bound: self[parent].bound,
            parent_columns: columns.clone(),
        });
        self.nodes.len() - 1
    }

    fn enqueue(&mut self, node: NodeId) {
        self.queue.push(Queued { bound: self[node].bound, node });
    }

    /// How many nodes have children.
    pub(super) fn branchings(&self) -> usize {
        self.nodes.len() / 2
    }

    /// The decisions that hold at a node, from there up to the root.
    pub(super) fn decisions(&self, mut node: NodeId) -> Vec<Decision> {
        let mut decisions = Vec::new();
        while let Some((parent, decision)) = self[node].origin {
            decisions.push(decision);
            node = parent;
        }
        decisions
    }

    /// The highest bound of all leaves, open or done, but for one that is in hand. The fresh child has the bound of its
    /// sibling in the queue.
    pub(super) fn bound(&self) -> f64 {
        self.queue.peek().map_or(self.closed_bound, |best| best.bound.max(self.closed_bound))
    }

    /// Every node's prices, depth first, and the child with the seat, or with less power, before the other.
    pub(super) fn certificate(&self) -> Certificate {
        let mut branches = Vec::new();
        let mut stack = vec![ROOT];
        while let Some(node) = stack.pop() {
            let Node { prices, children, .. } = &self[node];
            let mut branch = Branch::new(prices.power, prices.users.clone());
            branch.rate_prices = prices.rates.clone();
            branch.cap_prices = prices.caps.clone();
            if let Some(children) = children {
                match children.question {
                    Question::Seat(split) => branch.split = Some(split),
                    Question::Power(split) => branch.power_split = Some(split),
                }
                stack.push(children.no);
                stack.push(children.yes);
            }
            branches.push(branch);
        }
        let root = branches.remove(0);
        let mut certificate = Certificate::default();
        certificate.power_price = Some(root.power_price);
        certificate.user_prices = (!root.user_prices.is_empty()).then_some(root.user_prices);
        certificate.rate_prices = root.rate_prices;
        certificate.cap_prices = root.cap_prices;
        certificate.split = root.split;
        certificate.power_split = root.power_split;
        certificate.branches = branches;
        certificate
    }
}

/// So that `tree[node]` is that node.
impl Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node]
    }
}

impl IndexMut<NodeId> for Tree {
    fn index_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node]
    }
}

/// An open node. The highest bound is the greatest, and of equal ones the newest node.
#[derive(PartialEq)]
struct Queued {
    bound: f64,
    node: NodeId,
}

impl Eq for Queued {}

impl Ord for Queued {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound).then(self.node.cmp(&other.node))
    }
}

impl PartialOrd for Queued {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
