"""From QGIS layers and connections to what the command line takes."""
