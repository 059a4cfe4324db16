"""The middle of the sample town, for tests that run the program many times."""

import shutil
from pathlib import Path

from osgeo import gdal

MIDDLE = (-40.012, 29.99, -39.99, 30.008)


def cut_out(town, folder):
    """Returns the village's config file."""
    for name in ["roads", "stations", "demand", "candidates"]:
        gdal.VectorTranslate(f"{folder}/{name}.gpkg", f"{town}/{name}.gpkg", spatFilter=MIDDLE)
    return Path(shutil.copy(Path(town, "firesite.toml"), folder))
