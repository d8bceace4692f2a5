//! Picks the gains from among a file's variables.

use crate::array::Array;
use crate::error::{Fault, Result, refuse};
use crate::names::{self, dimensions, listed, printable, quoted};
use crate::options::Reading;
use crate::{limits, listing};

/// A numeric variable, with what its format needs to load it.
struct Variable<T> {
    name: String,
    shape: Vec<usize>,
    source: T,
}

impl<T> Variable<T> {
    /// Matrices go before vectors, and those before single numbers.
    fn rank(&self) -> usize {
        self.shape.iter().filter(|&&size| size > 1).count().min(2)
    }

    fn describe(&self) -> String {
        match self.shape.len() {
            0 => quoted(&self.name),
            _ => format!("{} ({})", quoted(&self.name), dimensions(&self.shape)),
        }
    }
}

pub(crate) struct Catalog<T> {
    numeric: Vec<Variable<T>>,
    others: Vec<String>,
    /// Those of the others that may hold gains, each with the line that turns it into an array.
    containers: Vec<(String, String)>,
}

/// A MATLAB variable that may hold gains, but is no array of numbers.
#[derive(Clone, Copy)]
pub(crate) enum Container {
    Cell,
    StructArray,
    /// Such as a table.
    Object,
}

impl<T> Catalog<T> {
    pub(crate) fn new() -> Self {
        Self { numeric: Vec::new(), others: Vec::new(), containers: Vec::new() }
    }

    pub(crate) fn add(&mut self, name: String, shape: Vec<usize>, source: T) -> Result<()> {
        if shape.contains(&0) {
            return self.add_other(name);
        }
        self.numeric.push(Variable { name, shape, source });
        self.check_size()
    }

    /// Records a variable that holds no numbers, for messages.
    pub(crate) fn add_other(&mut self, name: String) -> Result<()> {
        self.others.push(name);
        self.check_size()
    }

    pub(crate) fn add_container(&mut self, name: String, kind: Container) -> Result<()> {
        let own = printable(&name);
        let (what, array) = match kind {
            Container::Cell => ("a cell array with a matrix for each draw", format!("cat(3, {own}{{:}})")),
            Container::StructArray => {
                ("a struct array with a draw in each field F", format!("cat(3, {own}.F)"))
            }
            Container::Object => ("a table of gains", format!("table2array({own})")),
        };
        let line = format!("G = {array}; save('gains.mat', 'G', '-v7')");
        self.containers.push((
            name.clone(),
            format!("If {} is {what}, convert it in MATLAB with: {line}", quoted(&name)),
        ));
        self.add_other(name)
    }

    /// Records a member of a .npz that holds Python objects, records or text.
    pub(crate) fn add_objects(&mut self, name: String) -> Result<()> {
        let own = quoted(&name);
        let line = format!(
            "numpy.save('gains.npy', numpy.array(numpy.load(FILE, allow_pickle=True)[{own}].tolist()))"
        );
        self.containers.push((
            name.clone(),
            format!("If {own} holds your own numbers, convert it in Python with: {line}"),
        ));
        self.add_other(name)
    }

    fn check_size(&self) -> Result<()> {
        limits::VARIABLES.check(self.numeric.len() + self.others.len()).map(drop)
    }

    /// Loads the variable that the user named, or else the only one that can be meant.
    pub(crate) fn read(
        mut self,
        reading: &mut Reading,
        mut load: impl FnMut(T) -> Result<Array>,
    ) -> Result<Array> {
        if let Some(listing) = &mut reading.listing {
            for Variable { name, shape, source } in self.numeric {
                let loaded = limits::value_count(&shape).and_then(|_| load(source));
                listing.push(listing::line(&name, &shape, loaded.ok().as_ref()));
            }
            listing.extend(self.others.iter().map(|name| [quoted(name), "no numbers".into(), String::new()]));
            return listing::listed();
        }
        reading.variables = self.numeric.iter().map(|variable| variable.name.clone()).collect();
        let chosen = if reading.seeks_powers { self.choose_powers(reading) } else { self.choose(reading) };
        let Variable { name, shape, source } = self.numeric.swap_remove(chosen?);
        let part = (!name.is_empty()).then(|| format!("variable {}", quoted(&name)));
        let loaded = limits::value_count(&shape).and_then(|_| load(source));
        let mut array = loaded.map_err(|fault| fault.within(part.as_deref()))?;
        (array.frame.part, array.frame.caption) = (part, name);
        Ok(array)
    }

    /// The only variable that can be meant, or else the only one that is named like powers.
    fn choose_powers(&self, reading: &mut Reading) -> Result<usize> {
        let merit = |variable: &Variable<T>| {
            let name = variable.name.rsplit(['.', '/']).next().unwrap_or("");
            let is_powers =
                names::words(name).first().is_some_and(|word| word == "p" || word.starts_with("pow"));
            (name == "power_matrix_w", variable.rank(), name == "power_w", is_powers)
        };
        let best = self.numeric.iter().map(merit).max();
        let fitting: Vec<usize> =
            (0..self.numeric.len()).filter(|&at| Some(merit(&self.numeric[at])) == best).collect();
        match fitting[..] {
            [] => self.choose(reading),
            [only] => {
                if self.numeric.len() > 1 {
                    reading
                        .note(format!("read the powers from the variable {}", self.numeric[only].describe()));
                }
                Ok(only)
            }
            _ => refuse!(
                "several variables could be the powers: {}; name the right one power_w, or save it alone",
                listed(fitting.iter().map(|&at| self.numeric[at].describe()))
            ),
        }
    }

    fn choose(&self, reading: &mut Reading) -> Result<usize> {
        let wanted = reading.take_variable();
        let wanted = wanted.as_deref();
        let best = self.numeric.iter().map(Variable::rank).max();
        let fits = |variable: &Variable<T>| {
            wanted.map_or(Some(variable.rank()) == best, |name| variable.name == name)
        };
        let fitting: Vec<_> =
            self.numeric.iter().enumerate().filter(|(_, variable)| fits(variable)).collect();
        let others = self.others.iter().map(|name| quoted(name));
        // A field such as run.H is in the container run.
        let is_meant = |own: &str| match wanted {
            Some(name) => fitting.is_empty() && (name == own || name.starts_with(&format!("{own}."))),
            None => best.unwrap_or(0) == 0,
        };
        let meant = self.containers.iter().filter(|(own, _)| is_meant(own));
        let conversions: Vec<_> = meant.take(3).map(|(_, line)| line.as_str()).collect();
        if !conversions.is_empty() {
            refuse!("the gains must be a plain array of numbers. {}", conversions.join(". "));
        }
        match (&fitting[..], wanted) {
            ([(at, _)], Some(_)) => Ok(*at),
            ([(at, chosen)], None) => {
                let rest = self.numeric.iter().filter(|variable| !fits(variable));
                let rest = listed(rest.map(|variable| quoted(&variable.name)).chain(others));
                if !rest.is_empty() {
                    reading.note(format!("read the variable {}, and skipped {rest}", chosen.describe()));
                }
                Ok(*at)
            }
            ([], Some(name)) if !self.numeric.is_empty() => refuse!(
                "there is no numeric variable {}; `variable` can be {}",
                quoted(name),
                listed(self.numeric.iter().map(Variable::describe))
            ),
            ([], _) if self.others.is_empty() => refuse!("the file holds no variables"),
            ([], _) => refuse!(
                "the file holds no numeric array, only {}; save the gains as a plain matrix, or a stack of \
                 them",
                listed(others)
            ),
            (_, Some(name)) => refuse!("{} is defined more than once; keep one", quoted(name)),
            (_, None) => refuse!(
                "several variables could be the gains: {}; choose one with `variable=NAME`",
                listed(fitting.iter().map(|(_, variable)| variable.describe()))
            ),
        }
    }
}

/// For a sparse matrix, which is offered like any other so that no second matrix is read in its place.
pub(crate) fn sparse() -> Fault {
    Fault::new(
        "a matrix stored as sparse or diagonal cannot be read; if it is called H, convert it in MATLAB with: \
         G = full(H); save('gains.mat', 'G', '-v7')",
    )
}
