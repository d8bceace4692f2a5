//! Places in a drawing, in points from its upper left corner.

pub(crate) type Point = (f64, f64);

#[derive(Clone, Copy)]
pub(crate) struct Rectangle {
    pub(crate) left: f64,
    pub(crate) top: f64,
    pub(crate) right: f64,
    pub(crate) bottom: f64,
}

impl Rectangle {
    pub(crate) fn width(self) -> f64 {
        self.right - self.left
    }

    pub(crate) fn height(self) -> f64 {
        self.bottom - self.top
    }

    /// The steps of a path around it.
    pub(crate) fn outline(self) -> String {
        let Self { left, top, right, bottom } = self;
        format!("M{left:.2} {top:.2}H{right:.2}V{bottom:.2}H{left:.2}z")
    }

    /// The part of the line from `a` to `b` that lies inside, by Liang and Barsky's method.
    pub(crate) fn clip(self, a: Point, b: Point) -> Option<(Point, Point)> {
        // The line is a + t·(b − a), and each pair of sides narrows the range of t.
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for (start, end, low, high) in [(a.0, b.0, self.left, self.right), (a.1, b.1, self.top, self.bottom)]
        {
            let (low, high) = (low - 1e-6, high + 1e-6);
            if start != end {
                let [t_low, t_high] = [low, high].map(|side| (side - start) / (end - start));
                (enter, leave) = (enter.max(t_low.min(t_high)), leave.min(t_low.max(t_high)));
            } else if start < low || start > high {
                return None;
            }
        }
        let at = |t: f64| if t == 1.0 { b } else { (a.0 + t * (b.0 - a.0), a.1 + t * (b.1 - a.1)) };
        (enter <= leave).then(|| (at(enter), at(leave)))
    }

    /// The steps of a line through `points`, as far as it lies inside. It breaks where a point is missing.
    pub(crate) fn line(self, points: &[Option<Point>]) -> String {
        let (mut steps, mut pen) = (String::new(), None);
        for (from, to) in points.windows(2).filter_map(|pair| self.clip(pair[0]?, pair[1]?)) {
            if pen != Some(from) {
                steps += &format!("M{:.2} {:.2}", from.0, from.1);
            }
            steps += &format!("L{:.2} {:.2}", to.0, to.1);
            pen = Some(to);
        }
        steps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_keeps_its_slope_where_it_leaves_and_comes_back() {
        let square = Rectangle { left: 0.0, top: 0.0, right: 10.0, bottom: 10.0 };
        let points = [Some((0.0, 5.0)), Some((4.0, 15.0)), Some((8.0, 5.0)), None, Some((9.0, 1.0))];
        assert_eq!(square.line(&points), "M0.00 5.00L2.00 10.00M6.00 10.00L8.00 5.00");
    }
}
