#!/usr/bin/env python3
"""Builds the plugin's zip, by the rules of the QGIS plugin repository."""

from __future__ import annotations

import argparse
import configparser
import io
import sys
import zipfile
from pathlib import Path

SOURCE = Path(__file__).resolve().parent / "firesite"
# The plugin repository asks for these. They are the publisher's, so the source holds none.
ADDRESSES = {
    "email": "the contact address",
    "repository": "the URL of the source code",
    "tracker": "the URL of the issue tracker",
    "homepage": "the URL of a page that describes the plugin",
}


def build(folder: Path, details: dict[str, str]) -> Path:
    metadata = configparser.ConfigParser(interpolation=None)
    # QGIS's keys are in mixed case, which the parser would otherwise fold.
    metadata.optionxform = str  # type: ignore[assignment, method-assign]
    metadata.read(SOURCE / "metadata.txt", encoding="utf-8")
    metadata["general"].update(details)
    text = io.StringIO()
    metadata.write(text, space_around_delimiters=False)

    files = {path: path.read_bytes() for path in [*SOURCE.rglob("*.py"), SOURCE / "icon.svg", SOURCE / "LICENSE"]}
    files[SOURCE / "metadata.txt"] = text.getvalue().encode()
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"firesite-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path, content in sorted(files.items()):
            # With no dates or owners in it, the same source always gives the same zip.
            entry = zipfile.ZipInfo(path.relative_to(SOURCE.parent).as_posix())
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=SOURCE.parents[1] / "dist", help="the folder (default: dist)")
    parser.add_argument("--author", help="who publishes the plugin")
    for name, meaning in ADDRESSES.items():
        parser.add_argument(f"--{name}", help=meaning)
    arguments = vars(parser.parse_args())
    print(build(arguments.pop("output"), {name: value for name, value in arguments.items() if value}))
    missing = ", ".join(f"--{name}" for name in ADDRESSES if not arguments[name])
    if missing:
        print(f"This zip installs in QGIS. The plugin repository would also need: {missing}.", file=sys.stderr)


if __name__ == "__main__":
    main()
