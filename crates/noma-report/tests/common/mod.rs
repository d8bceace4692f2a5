#![allow(unreachable_pub)]

use noma_runner::{Loader, RunOptions, Summary};
use std::{fs, ops::ControlFlow, path::Path};

pub struct Report {
    pub folder: tempfile::TempDir,
    pub summary: Summary,
}

impl Report {
    pub fn of(text: &str, shard: &str) -> Self {
        let (folder, mut options) = (tempfile::tempdir().unwrap(), RunOptions::default());
        options.shard = shard.parse().unwrap();
        let scenario = Loader::default().parse(text, Path::new("s.toml")).unwrap();
        noma_runner::run(&[scenario], folder.path(), &options, &mut |_| ControlFlow::Continue(())).unwrap();
        Self { summary: noma_report::write(folder.path()).unwrap(), folder }
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.folder.path().join(name)).unwrap()).into_owned()
    }
}

pub fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let whole = |node: roxmltree::Node| {
        node.descendants().filter(|part| part.is_text()).filter_map(|part| part.text()).collect()
    };
    document.descendants().filter(|node| node.has_tag_name("text")).map(whole).collect()
}
