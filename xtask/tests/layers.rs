//! Holds the workspace to the layers and the rules of docs/architecture.md.

use std::{fs, path::Path};

#[test]
fn each_crate_uses_only_what_its_layer_allows() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    for folder in root.join("crates").read_dir().unwrap().map(Result::unwrap) {
        let name = folder.file_name().into_string().unwrap();
        let row = page
            .lines()
            .find(|line| line.starts_with(&format!("| {name} |")))
            .unwrap_or_else(|| panic!("{name} has no row"));
        let allowed: Vec<_> = row.split('|').nth(3).unwrap().split(',').map(str::trim).collect();
        let is_front = allowed == ["any"];
        let manifest = fs::read_to_string(folder.path().join("Cargo.toml")).unwrap();
        let tables = manifest.split("\n[").filter(|table| !table.starts_with("dev-dependencies"));
        for line in tables.flat_map(str::lines) {
            let used = line.trim_start_matches("dependencies.").split(['.', ' ', '=', ']']).next().unwrap();
            let is_allowed =
                used.strip_prefix("noma-").map_or(used != "anyhow", |short| allowed.contains(&short));
            assert!(is_front || is_allowed, "{name} may not use {used}");
            assert!(!used.starts_with("argmin"), "{name} depends on a peer of the benchmark");
        }
    }
}

/// The path from `crates/` and the code of every source file of the product, without comments and tests.
fn sources() -> Vec<(String, String)> {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("crates");
    let mut open: Vec<_> =
        crates.read_dir().unwrap().map(|entry| entry.unwrap().path().join("src")).collect();
    let mut sources = Vec::new();
    while let Some(path) = open.pop() {
        if path.is_dir() {
            open.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|kind| kind == "rs") && !path.ends_with("tests.rs") {
            let text = fs::read_to_string(&path).unwrap();
            let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code = lines.map(|line| format!("{}\n", line.split("//").next().unwrap())).collect();
            sources.push((path.strip_prefix(&crates).unwrap().to_str().unwrap().replace('\\', "/"), code));
        }
    }
    sources
}

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|c: char| !c.is_alphanumeric() && c != '_')
}

/// Whether `code` names a kind of link, or compares or matches the setting or its name.
fn knows_a_link(code: &str) -> bool {
    let packed: String = code.split_whitespace().collect();
    let tests = [
        "Access::Noma",
        "Access::*",
        "Access::{",
        "AnyLink::",
        ".access==",
        ".access!=",
        ".access{",
        ".link==",
        ".link!=",
        "Direction::*",
    ];
    let by_name = [".access.name()==", ".access.name()!=", ".access.name(){"];
    // A method's list of features says only what it takes.
    words(&code.replace("Feature::Uplink", ""))
        .any(|word| ["Ofdma", "ofdma", "Downlink", "downlink", "Uplink", "uplink", "is_noma"].contains(&word))
        || tests.iter().chain(&by_name).any(|test| packed.contains(test))
}

#[test]
fn only_a_links_own_files_know_its_kind() {
    let mut knowing: Vec<String> =
        sources().into_iter().filter(|(_, code)| knows_a_link(code)).map(|(path, _)| path).collect();
    let own = ["noma-model/src/link/", "noma-verify/src/link/"];
    assert!(own.iter().all(|folder| knowing.iter().any(|path| path.starts_with(folder))));
    knowing.retain(|path| !own.iter().any(|folder| path.starts_with(folder)));
    knowing.sort();
    let without_formulas = [
        // Lines of scenario files.
        "noma-cli/src/readings/list.rs",
        // A template's name.
        "noma-cli/src/starters/mod.rs",
        // The advice in an error.
        "noma-model/src/check.rs",
        // A released accessor that nothing here calls.
        "noma-model/src/compat.rs",
        // The lists of names.
        "noma-model/src/limits.rs",
        "noma-model/src/settings.rs",
        // The advice in an error.
        "noma-power/src/control.rs",
        // Which schemes of an earlier release's folder are outdated, by their stored names.
        "noma-runner/src/store/manifest.rs",
        // The keys' help and defaults, and the words of their errors.
        "noma-scenario/src/input/keys/cell.rs",
        "noma-scenario/src/input/keys/method.rs",
        "noma-scenario/src/input/problem.rs",
        "noma-scenario/src/options.rs",
        "noma-scenario/src/scenario/point.rs",
        "noma-scenario/src/scenario/recorded.rs",
        // A stored scheme in words.
        "noma-summary/src/glossary.rs",
        // Which stored scheme counts as the optimum.
        "noma-summary/src/leads.rs",
    ];
    assert_eq!(knowing, without_formulas);
}

#[test]
fn the_verifier_takes_no_formula_from_the_model() {
    let borrowed = [
        "internal",
        "link_of",
        ".link()",
        ".form()",
        "problem.floor",
        "problem.slices",
        "problem.seats",
        "problem.least_sinr",
    ];
    for (path, code) in sources().iter().filter(|(path, _)| path.starts_with("noma-verify/")) {
        assert_eq!(borrowed.iter().find(|name| code.contains(**name)), None, "{path}");
    }
}

#[test]
fn only_the_front_of_a_crate_uses_its_compat() {
    for (path, code) in sources() {
        let is_front = path.ends_with("/lib.rs") || path == "noma-verify/src/claims.rs";
        assert!(is_front || !words(&code).any(|word| word == "compat"), "{path}");
    }
}

/// An answer of `true`, or of all but some, would claim every feature that is added later.
#[test]
fn every_method_lists_the_features_that_it_supports() {
    let mut lists = 0;
    for (path, code) in sources() {
        for function in code.split("fn supports(").skip(1) {
            let body: String = function.split(['{', '}']).nth(1).unwrap().split_whitespace().collect();
            let listed = body.strip_prefix("matches!(feature,").and_then(|list| list.strip_suffix(')'));
            let is_list = listed.is_some_and(|list| list.split('|').all(|one| one.starts_with("Feature::")));
            // A trait's default, and a Python function's own list.
            let is_other = body == "false" || body == "self.features.iter().any(|name|name==feature.name())";
            assert!(is_list || is_other, "{path}: {body}");
            lists += usize::from(is_list);
        }
    }
    assert!(lists >= 14);
}
