"""Hands a layer to the program: by its own address wherever that gives the same features, else as a snapshot.

The address is faster, and a stored run then records where its data really came from.
"""

from __future__ import annotations

import os

from qgis.core import (
    QgsMapLayer,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..call import Call, Form
from . import passwords
from .postgres import Login, table_source
from .snapshot import Snapshot

GDAL_POSTGRES = ("PG:", "postgresql://")


def add_source(flag: str, name: str, form: Form, call: Call) -> None:
    value, is_part = form.value(name), False
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        is_part = value.selectedFeaturesOnly or value.featureLimit >= 0 or bool(getattr(value, "filterExpression", ""))
        value = form.evaluate(value.source)
    if value is None:
        return
    layer = value if isinstance(value, QgsMapLayer) else _find_layer(str(value), form, must_load=is_part)
    text = str(value) if layer is None else layer.source()
    path = text.partition("|")[0]
    call.protect(path)

    if flag == "roads" and path.lower().endswith((".pbf", ".osm")):
        if is_part or "|subset=" in text:
            raise QgsProcessingException(
                "An OSM extract is read whole, so its layer's filter or selection cannot apply. "
                "Clear it, and give a boundary to limit the study area."
            )
        call.add(flag, path)
    elif not is_part and (address := _address(text, layer, call)):
        call.add(flag, address)
    elif (source := form.algorithm.parameterAsSource(form.parameters, name, form.context)) is not None:
        call.snapshots[flag] = Snapshot(source, layer)
    else:
        raise QgsProcessingException(
            f"{name}: '{passwords.hide(text)}' cannot be read. Check the source, or save the layer as a file."
        )


def _find_layer(text: str, form: Form, must_load: bool) -> QgsMapLayer | None:
    """The layer that the text names. A file that is in no project is left to the program, which explains its faults."""
    is_for_gdal = text.startswith(GDAL_POSTGRES) or os.path.exists(text.partition("|")[0])
    return QgsProcessingUtils.mapLayerFromString(text, form.context, must_load or not is_for_gdal)


def _address(text: str, layer: QgsMapLayer | None, call: Call) -> str | None:
    if isinstance(layer, QgsVectorLayer):
        if _differs_from_its_source(layer):
            return None
        if layer.providerType() == "postgres":
            return table_source(layer, call.logins)
        if layer.providerType() != "ogr" or not _is_understood(text):
            return None
    if isinstance(layer, QgsRasterLayer) and layer.providerType() != "gdal":
        return None
    if text.startswith(GDAL_POSTGRES):
        login = Login.of_text(text)
        return login.address if call.logins.admit(login) else None
    return text if passwords.hide(text) == text else None


def _differs_from_its_source(layer: QgsVectorLayer) -> bool:
    """Whether QGIS adds joined or virtual fields, unsaved edits, or a coordinate system of the user's choice."""
    provider = layer.dataProvider()
    return provider is None or bool(
        layer.isModified() or layer.fields().names() != provider.fields().names() or layer.crs() != provider.crs()
    )


def _is_understood(source: str) -> bool:
    """Whether an OGR layer's source is a local one with no option but a layer and a plain condition."""
    head, _, subset = source.partition("|subset=")
    location, *options = head.split("|")
    return (
        (os.path.exists(location) or location.startswith(GDAL_POSTGRES))
        and all(option.startswith(("layername=", "layerid=")) for option in options)
        and not subset.lstrip().lower().startswith("select")
    )
