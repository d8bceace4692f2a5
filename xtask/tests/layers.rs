//! Holds the workspace to the table of layers in docs/architecture.md.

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
