//! The rising part of an upper convex hull, by gift wrapping from the origin.

#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub(crate) cost: f64,
    pub(crate) weight: f64,
}

pub(crate) const ORIGIN: Point = Point { cost: 0.0, weight: 0.0 };

/// The indices of the hull's corners among `points`, by rising weight.
pub(crate) fn corners(points: &[Point]) -> Vec<usize> {
    let mut corners = Vec::new();
    let mut here = ORIGIN;
    while let Some(next) = next_corner(points, here) {
        corners.push(next);
        here = points[next];
    }
    corners
}

/// The point that costs least for the weight that it adds to `here`. Of several on one line, the farthest.
fn next_corner(points: &[Point], here: Point) -> Option<usize> {
    let slope = |at: usize| (points[at].cost - here.cost) / (points[at].weight - here.weight);
    let higher = (0..points.len()).filter(|&at| points[at].weight > here.weight && slope(at).is_finite());
    higher.min_by(|&a, &b| slope(a).total_cmp(&slope(b)).then(points[b].weight.total_cmp(&points[a].weight)))
}
