//! What every format is read into: numbers, and what the file tells about their axes.

use crate::error::{Place, Result, refuse};
use crate::memory;
use crate::options::{DrawAxis, Layout};

/// An array's elements in C order: the last index changes fastest.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Values<'a> {
    /// Gains, as the option `gains` describes them.
    Real(&'a [f64]),
    /// The channel coefficients h, each as its real and its imaginary part.
    Complex(&'a [[f64; 2]]),
}

impl Values<'_> {
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Real(values) => values.len(),
            Self::Complex(values) => values.len(),
        }
    }

    pub(crate) fn has_negative(self) -> bool {
        matches!(self, Self::Real(values) if values.iter().any(|&value| value < 0.0))
    }

    pub(crate) fn get(self, at: usize) -> Number {
        match self {
            Self::Real(values) => Number::Real(values[at]),
            Self::Complex(values) => Number::Complex(values[at]),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Real(f64),
    Complex([f64; 2]),
}

impl Number {
    pub(crate) fn parts(self) -> [f64; 2] {
        match self {
            Self::Real(value) => [value, 0.0],
            Self::Complex(parts) => parts,
        }
    }
}

/// Real until the first complex number comes.
pub(crate) enum Numbers {
    Real(Vec<f64>),
    Complex(Vec<[f64; 2]>),
}

impl Default for Numbers {
    fn default() -> Self {
        Self::Real(Vec::new())
    }
}

impl Numbers {
    pub(crate) fn from_parts(real: Vec<f64>, imaginary: Option<Vec<f64>>) -> Result<Self> {
        let Some(imaginary) = imaginary else { return Ok(Self::Real(real)) };
        memory::check(2 * size_of_val(&real[..]))?;
        Ok(Self::Complex(real.into_iter().zip(imaginary).map(Into::into).collect()))
    }

    pub(crate) fn push(&mut self, number: Number) -> Result<()> {
        match (&mut *self, number) {
            (Self::Real(values), Number::Real(value)) => {
                memory::check_growth(values, 0)?;
                values.push(value);
            }
            (Self::Real(values), Number::Complex(parts)) => {
                memory::check(2 * size_of_val(&values[..]))?;
                *self = Self::Complex(values.iter().map(|&value| [value, 0.0]).chain([parts]).collect());
            }
            (Self::Complex(values), number) => {
                memory::check_growth(values, 0)?;
                values.push(number.parts());
            }
        }
        Ok(())
    }

    pub(crate) fn replace(&mut self, at: usize, number: Number) {
        match self {
            Self::Real(values) => values[at] = number.parts()[0],
            Self::Complex(values) => values[at] = number.parts(),
        }
    }

    /// Each two real numbers as the parts of a complex one.
    pub(crate) fn paired(&self) -> Result<Self> {
        let Self::Real(parts) = self else { refuse!("a real or imaginary part is itself complex") };
        memory::check(size_of_val(&parts[..]))?;
        Ok(Self::Complex(parts.as_chunks().0.to_vec()))
    }

    /// The numbers at `positions`, in that order.
    pub(crate) fn picked(&self, positions: impl Iterator<Item = usize>) -> Self {
        match self {
            Self::Real(values) => Self::Real(positions.map(|at| values[at]).collect()),
            Self::Complex(values) => Self::Complex(positions.map(|at| values[at]).collect()),
        }
    }

    pub(crate) fn values(&self) -> Values<'_> {
        match self {
            Self::Real(values) => Values::Real(values),
            Self::Complex(values) => Values::Complex(values),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.values().len()
    }
}

/// How much the file tells about its axes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Axes {
    /// Nothing, but the format's users mostly put the draws here.
    Habit(DrawAxis),
    /// We wrote the file: subchannels by users, with the draws here.
    Marked(DrawAxis),
    /// A table named them, and they are draws (if any), subchannels and users.
    Named,
}

/// All that is known about an array but its numbers.
pub(crate) struct Frame {
    pub(crate) shape: Vec<usize>,
    pub(crate) strides: Vec<usize>,
    pub(crate) axes: Axes,
    /// Of a matrix's rows and of its columns.
    pub(crate) labels: [Option<Vec<String>>; 2],
    /// What the labels say.
    pub(crate) layout: Option<Layout>,
    /// The name of the variable or column, or its unit, which may tell what the numbers are.
    pub(crate) caption: String,
    /// The variable or sheet, for messages.
    pub(crate) part: Option<String>,
    /// Another way out for a message about too many rows.
    pub(crate) advice: &'static str,
    /// Whether the file holds floats of at most 32 bits.
    pub(crate) is_single: bool,
    /// Where the number with this offset stands in a text.
    pub(crate) locate: Option<Box<dyn Fn(usize) -> Place>>,
}

impl Frame {
    /// The last index changes fastest.
    pub(crate) fn row_major(shape: Vec<usize>, axes: Axes) -> Self {
        let mut frame = Self::column_major(shape.into_iter().rev().collect(), axes);
        frame.shape.reverse();
        frame.strides.reverse();
        frame
    }

    /// The first index changes fastest.
    pub(crate) fn column_major(shape: Vec<usize>, axes: Axes) -> Self {
        let step =
            |stride: &mut usize, &size: &usize| Some(std::mem::replace(stride, stride.saturating_mul(size)));
        Self {
            strides: shape.iter().scan(1, step).collect(),
            shape,
            axes,
            labels: [None, None],
            layout: None,
            caption: String::new(),
            part: None,
            advice: "",
            is_single: false,
            locate: None,
        }
    }

    pub(crate) fn with_places(self, places: Vec<Place>) -> Self {
        Self { locate: Some(Box::new(move |at| places[at])), ..self }
    }
}

pub(crate) struct Array {
    pub(crate) frame: Frame,
    pub(crate) numbers: Numbers,
}
