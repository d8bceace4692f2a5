//! The gain matrix.

use crate::Error;
use nalgebra::DMatrix;
use std::sync::Arc;

/// The most users that one problem may have.
pub const MAX_USERS: usize = 4096;
const MAX_SUBCHANNELS: usize = 65_536;
const MAX_GAIN: f64 = 1e40;
/// Smaller gains count as 0: they carry nothing, and their reciprocals would overflow in products.
const MIN_GAIN: f64 = 1e-60;

/// H\[n\]\[m\] = |h|²/σ² in 1/W: user m's gain over noise on subchannel n. Cloning is cheap.
#[derive(Clone, Debug, PartialEq)]
pub struct Gains {
    /// One column for each subchannel, so that a subchannel's gains are contiguous.
    columns: Arc<DMatrix<f64>>,
}

impl Gains {
    /// From `subchannels × users` values in 1/W, one subchannel after another. More subchannels than users are
    /// refused, because that is mostly a transposed matrix: see [`of_any_shape`](Self::of_any_shape).
    pub fn new(subchannels: usize, users: usize, values: Vec<f64>) -> Result<Self, Error> {
        Self::check_shape(subchannels, users)?;
        Self::of_any_shape(subchannels, users, values)
    }

    /// As [`new`](Self::new), but there may be more subchannels than users.
    pub fn of_any_shape(subchannels: usize, users: usize, mut values: Vec<f64>) -> Result<Self, Error> {
        Self::check_size(subchannels, users)?;
        if values.len() != subchannels * users {
            let count = values.len();
            return Err(Error::Gains(format!("{count} gains do not fill {subchannels} × {users}")));
        }
        Self::check_values(users, &mut values)?;
        Ok(Self { columns: Arc::new(DMatrix::from_vec(users, subchannels, values)) })
    }

    /// Takes `values` of the same shape in place of its own.
    pub(crate) fn replace(&mut self, values: &[f64]) -> Result<(), Error> {
        let (users, own) = (self.users(), Arc::make_mut(&mut self.columns).as_mut_slice());
        for (own, value) in own.iter_mut().zip(values) {
            *own = *value;
        }
        Self::check_values(users, own)
    }

    /// Whether `values` have nothing to refuse or to change. A loop that cannot end early runs in vectors.
    #[inline]
    pub(crate) fn are_ordinary(values: &[f64]) -> bool {
        values.iter().fold(true, |all, &gain| all & (MIN_GAIN..=MAX_GAIN).contains(&gain))
    }

    #[inline]
    fn check_values(users: usize, values: &mut [f64]) -> Result<(), Error> {
        if Self::are_ordinary(values) {
            return Ok(());
        }
        if let Some(at) = values.iter().position(|gain| !(0.0..=MAX_GAIN).contains(gain)) {
            return Err(Error::Gains(format!(
                "the gain of user {} on subchannel {} is {:?}, but must lie between 0 and {MAX_GAIN:e} per watt",
                at % users,
                at / users,
                values[at]
            )));
        }
        for gain in values {
            *gain = if *gain < MIN_GAIN { 0.0 } else { *gain };
        }
        Ok(())
    }

    /// From one row of gains in 1/W for each subchannel.
    pub fn from_rows(rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let users = rows.first().map_or(0, |row| row.as_ref().len());
        if let Some(row) = rows.iter().position(|row| row.as_ref().len() != users) {
            return Err(Error::Gains(format!("row {row} does not have the {users} gains of row 0")));
        }
        Self::new(rows.len(), users, rows.iter().flat_map(AsRef::as_ref).copied().collect())
    }

    /// Checks that 1 ≤ `subchannels` ≤ `users` ≤ [`MAX_USERS`].
    pub fn check_shape(subchannels: usize, users: usize) -> Result<(), Error> {
        if users > 0 && subchannels > users {
            let reason =
                format!("{subchannels} subchannels need at least as many users, but there are {users}");
            return Err(Error::Gains(reason));
        }
        Self::check_size(subchannels, users)
    }

    /// Checks a shape for [`of_any_shape`](Self::of_any_shape).
    #[doc(hidden)]
    pub fn check_size(subchannels: usize, users: usize) -> Result<(), Error> {
        Err(Error::Gains(if subchannels == 0 || users == 0 {
            "at least one subchannel and one user are needed".into()
        } else if users > MAX_USERS {
            format!("{users} users are more than the limit of {MAX_USERS}")
        } else if subchannels > MAX_SUBCHANNELS.min(MAX_USERS * MAX_USERS / users) {
            let most = MAX_SUBCHANNELS.min(MAX_USERS * MAX_USERS / users);
            format!("{subchannels} subchannels are more than the limit of {most} for {users} users")
        } else {
            return Ok(());
        }))
    }

    /// N.
    #[inline]
    pub fn subchannels(&self) -> usize {
        self.columns.ncols()
    }

    /// M.
    #[inline]
    pub fn users(&self) -> usize {
        self.columns.nrows()
    }

    /// The sizes of the smallest and the largest cluster in the paper's cell, which differ by at most one.
    pub fn cluster_sizes(&self) -> (usize, usize) {
        (self.users() / self.subchannels(), self.users().div_ceil(self.subchannels()))
    }

    /// All gains, one subchannel after another.
    #[inline]
    pub fn as_slice(&self) -> &[f64] {
        self.columns.as_slice()
    }

    /// Each subchannel's gains in turn.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        self.as_slice().chunks_exact(self.users())
    }

    /// The users' gains on one subchannel; empty if there is no such subchannel.
    #[inline]
    pub fn row(&self, subchannel: usize) -> &[f64] {
        if subchannel >= self.subchannels() {
            return &[];
        }
        &self.as_slice()[subchannel * self.users()..][..self.users()]
    }

    /// One gain; 0 if there is no such subchannel or user.
    #[inline]
    pub fn get(&self, subchannel: usize, user: usize) -> f64 {
        self.columns.get((user, subchannel)).copied().unwrap_or(0.0)
    }

    /// The highest gain of `user` on any subchannel.
    #[doc(hidden)]
    pub fn best_of(&self, user: usize) -> f64 {
        self.rows().map(|row| row[user]).fold(0.0, f64::max)
    }

    /// Puts `users` in decoding order on `subchannel`: strongest first, and the lower index on a tie.
    #[inline]
    pub fn sort_strongest_first(&self, subchannel: usize, users: &mut [usize]) {
        users.sort_unstable_by(|&a, &b| {
            self.get(subchannel, b).total_cmp(&self.get(subchannel, a)).then(a.cmp(&b))
        });
    }
}
