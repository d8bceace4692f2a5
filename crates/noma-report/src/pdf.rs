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
            .map_err(|error| Error::Pdf(error.to_string()))
    }
}
