//! Builds the paper's scenarios into the binary.

use std::{env, error::Error, fs, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    // `paper` is a link, which packaging turns into a copy. A checkout without links has only the original.
    let folder = Some(root.join("paper"))
        .filter(|folder| folder.is_dir())
        .unwrap_or(root.join("../../scenarios/paper"));
    println!("cargo::rerun-if-changed={}", folder.display());
    let mut files =
        fs::read_dir(&folder)?.map(|file| Ok(file?.path())).collect::<std::io::Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "toml"));
    files.sort_by_key(|file| file.with_extension(""));
    let mut list = String::new();
    for file in files {
        list += &format!("({:?}, {:?}),\n", file.file_stem().unwrap_or_default(), fs::read_to_string(&file)?);
    }
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("paper.rs"), format!("&[\n{list}]"))?)
}
