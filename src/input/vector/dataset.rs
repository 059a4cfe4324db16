//! Opening a source with GDAL, and finding the layer that is meant.

use super::shapefile;
use crate::error::Result;
use crate::input::archive;
use crate::input::source::{Source, unreadable};
use crate::progress::Journal;
use crate::text::some_of;
use crate::{gdal_log, secret};
use gdal::vector::{Layer, LayerAccess};
use gdal::{Dataset, DatasetOptions, GdalOpenFlags};

/// What GDAL calls the source. In a zip file that is the dataset inside, in whichever folder.
fn location(source: &Source) -> std::result::Result<String, String> {
    if let Some(rest) = source.location.strip_prefix("postgres://") {
        return Ok(format!("postgresql://{rest}"));
    }
    let Some(path) = source.path().filter(|_| source.has_extension(&["zip"])) else {
        return Ok(source.location.clone());
    };
    let (names, root) = (archive::checked_names(path)?, format!("/vsizip/{}", source.location));
    match Vec::from_iter(archive::datasets(&names))[..] {
        [] | ["", ..] => Ok(root),
        [only] => Ok(format!("{root}/{only}")),
        ref several => Err(format!("it holds {}; name one, as in {root}/{}", some_of(several), several[0])),
    }
}

pub(super) fn open_at(location: &str, kind: GdalOpenFlags, options: &[&str]) -> std::result::Result<Dataset, String> {
    let open_flags = kind | GdalOpenFlags::GDAL_OF_VERBOSE_ERROR;
    Dataset::open_ex(location, DatasetOptions { open_flags, open_options: Some(options), ..Default::default() })
        .map_err(|error| secret::redact_echo(&gdal_log::explain(error), location))
}

/// Opens a dataset for reading; on failure, gives GDAL's reason.
pub fn open(source: &Source, kind: GdalOpenFlags) -> std::result::Result<Dataset, String> {
    open_at(&location(source)?, kind, &[])
}

pub fn open_layers(source: &Source, label: &str, journal: &Journal) -> Result<Dataset> {
    let location = location(source).map_err(|why| unreadable(label, why))?;
    let dataset = open_at(&location, GdalOpenFlags::GDAL_OF_VECTOR, &[]).map_err(|why| unreadable(label, why))?;
    if dataset.driver().short_name() != "ESRI Shapefile" {
        return Ok(dataset);
    }
    shapefile::check_table(&dataset, source, label)?;
    let Some(encoding) = shapefile::encoding(&location, source, label, journal)? else { return Ok(dataset) };
    open_at(&location, GdalOpenFlags::GDAL_OF_VECTOR, &[&format!("ENCODING={encoding}")])
        .map_err(|why| unreadable(label, why))
}

pub fn choose_layer<'a>(dataset: &'a Dataset, source: &Source, label: &str) -> Result<Layer<'a>> {
    // A database opens tables by name that it does not list.
    if let Some(layer) = source.layer.as_ref().and_then(|name| dataset.layer_by_name(name).ok()) {
        return Ok(layer);
    }
    let names = dataset.layers().map(|layer| layer.name());
    let names: Vec<String> = names.filter(|name| name != "layer_styles" || source.layer_index.is_some()).collect();
    dataset.layer_by_name(&source.choose_layer(label, &names)?).map_err(|error| unreadable(label, error))
}
