//! Figures as PDF, with their font embedded, whatever fonts the system has.

use crate::Error;
use svg2pdf::{ConversionOptions, PageOptions, usvg};

pub(crate) struct Printer(usvg::Options<'static>);

impl Printer {
    pub(crate) fn new() -> Self {
        let mut options = usvg::Options::default();
        options
            .fontdb_mut()
            .load_font_source(usvg::fontdb::Source::Binary(std::sync::Arc::new(dejavu::sans::regular())));
        Self(options)
    }

    pub(crate) fn print(&self, svg: &str) -> Result<Vec<u8>, Error> {
        let tree = usvg::Tree::from_str(svg, &self.0).map_err(|error| Error::Pdf(error.to_string()))?;
        // At the SVG's own 96 pixels an inch, a point stays a point.
        let page = PageOptions { dpi: 96.0 };
        svg2pdf::to_pdf(&tree, ConversionOptions::default(), page)
            .map(|pdf| with_sorted_resources(&pdf))
            .map_err(|error| Error::Pdf(error.to_string()))
    }
}

/// svg2pdf lists a page's opacities and groups in the order of a hash table, which differs from run to run. Sorting those lines keeps the
/// file's length, and so every offset in it.
fn with_sorted_resources(pdf: &[u8]) -> Vec<u8> {
    let is_resource = |line: &[u8]| {
        let entry = line.trim_ascii_start();
        (entry.starts_with(b"/gs") || entry.starts_with(b"/xo")) && entry.ends_with(b" 0 R\n")
    };
    let mut lines: Vec<&[u8]> = pdf.split_inclusive(|&byte| byte == b'\n').collect();
    for neighbours in lines.chunk_by_mut(|a, b| is_resource(a) && is_resource(b)) {
        neighbours.sort_unstable();
    }
    lines.concat()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_figure_with_several_opacities_has_the_same_bytes_each_time() {
        let shape = |at| {
            format!("<g opacity='0.{at}'><rect x='{at}' width='5' height='5' fill-opacity='0.{at}'/></g>")
        };
        let svg = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='20' height='9'>{}</svg>",
            (1..9).map(shape).collect::<String>()
        );
        let printer = super::Printer::new();
        assert!(printer.print(&svg).unwrap() == printer.print(&svg).unwrap());
    }
}
