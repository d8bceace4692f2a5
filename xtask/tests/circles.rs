//! No two modules of a crate depend on each other, directly or through others. A module and those inside it count
//! as one, so the test is among siblings, at every depth.

use std::collections::{BTreeMap, BTreeSet};
use std::{fs, path::Path};

type Name = Vec<String>;

/// For each module, every path that its code names, with `use` lists spelled out.
struct Modules(BTreeMap<Name, Vec<Name>>);

fn read(folder: &Path, module: &Name, all: &mut Modules) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let mut name = module.clone();
        name.extend((!["lib", "mod", "main"].contains(&stem)).then(|| stem.into()));
        if path.is_dir() {
            read(&path, &name, all);
        } else if path.extension().unwrap() == "rs" {
            let text = fs::read_to_string(&path).unwrap();
            let lines = text.split("#[cfg(test)]\nmod tests").next().unwrap().lines();
            let code: String = lines.map(|line| format!("{} ", line.split("//").next().unwrap())).collect();
            all.0.entry(name).or_default().extend(paths(&code));
        }
    }
}

fn paths(code: &str) -> Vec<Name> {
    let (mut found, mut open, mut path, mut goes_on) = (Vec::new(), vec![Name::new()], Name::new(), false);
    let spaced = code.replace("::", " \0 ").replace('{', " { ").replace('}', " } ");
    let is_gap = |c: char| !(c.is_alphanumeric() || "_{}\0".contains(c));
    for token in spaced.split(is_gap).filter(|token| !token.is_empty()) {
        match token {
            "\0" => {}
            "{" => open.push(if goes_on { path.clone() } else { Name::new() }),
            "}" => drop(open.pop()),
            word => {
                path = if goes_on { path } else { open.last().cloned().unwrap_or_default() };
                path.push(word.into());
                found.extend((path.len() > 1).then(|| path.clone()));
            }
        }
        goes_on = token == "\0";
    }
    found
}

impl Modules {
    /// The module that defines what `path` names in the module `from`.
    fn resolve(&self, from: &Name, path: &[String], depth: usize) -> Option<Name> {
        let mut at = from.clone();
        for (index, word) in path.iter().enumerate() {
            let child = [&at[..], std::slice::from_ref(word)].concat();
            match word.as_str() {
                "crate" => at.clear(),
                "super" => drop(at.pop()),
                _ if self.0.contains_key(&child) => at = child,
                _ if index == 0 => return None,
                _ => {
                    let imports = self.0[&at].iter().filter(|own| own.last() == Some(word) && depth < 4);
                    let inner =
                        imports.filter_map(|own| self.resolve(&at, own, depth + 1)).find(|own| *own != at);
                    return inner.or(Some(at));
                }
            }
        }
        Some(at)
    }

    fn circle(&self) -> Vec<String> {
        let mut edges = BTreeSet::new();
        for (from, paths) in &self.0 {
            for to in paths.iter().filter_map(|path| self.resolve(from, path, 0)) {
                let fork = from.iter().zip(&to).position(|(a, b)| a != b);
                edges.extend(fork.map(|fork| (from[..=fork].join("::"), to[..=fork].join("::"))));
            }
        }
        // What is left when no edge leads to an end or comes from a start lies on a circle.
        loop {
            let before = edges.clone();
            edges.retain(|(from, to)| {
                before.iter().any(|edge| edge.0 == *to) && before.iter().any(|edge| edge.1 == *from)
            });
            if edges == before {
                return edges.iter().map(|(from, to)| format!("{from} → {to}")).collect();
            }
        }
    }
}

#[test]
fn no_modules_depend_on_each_other_in_a_circle() {
    let mut circles = BTreeMap::new();
    for folder in Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("crates").read_dir().unwrap() {
        let (folder, mut modules) = (folder.unwrap(), Modules(BTreeMap::new()));
        read(&folder.path().join("src"), &Name::new(), &mut modules);
        circles.insert(folder.file_name(), modules.circle());
    }
    circles.retain(|_, circle| !circle.is_empty());
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn a_circle_through_a_re_export_is_seen() {
    let files = [("", "pub use a::A;"), ("a", "use crate::{b::{self, B}};"), ("b", "fn f(_: crate::A) {}")];
    let module =
        |(name, code): (&str, &str)| (name.split_terminator("::").map(String::from).collect(), paths(code));
    assert_eq!(Modules(files.map(module).into()).circle(), ["a → b", "b → a"]);
}
