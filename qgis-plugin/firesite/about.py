"""The plugin's own version and icon."""

import configparser
from pathlib import Path

FOLDER = Path(__file__).parent
ICON = str(FOLDER / "icon.svg")


def version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
