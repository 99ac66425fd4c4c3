"""Short ways to declare a dialog's rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis import core

POINTS = core.QgsProcessing.SourceType.TypeVectorPoint
LINES = core.QgsProcessing.SourceType.TypeVectorLine
POLYGONS = core.QgsProcessing.SourceType.TypeVectorPolygon
SHAPES = core.QgsProcessing.SourceType.TypeVectorAnyGeometry
TABLE = core.QgsProcessing.SourceType.TypeVector


def advanced(*parameters: Any) -> list[Any]:
    for parameter in parameters:
        parameter.setFlags(
            parameter.flags() | core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
        )
    return list(parameters)


def layer(name: str, label: str, *kinds: Any, optional: bool = False) -> Any:
    return core.QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=optional)


def rasters(name: str, label: str) -> Any:
    kind = core.QgsProcessing.SourceType.TypeRaster
    return core.QgsProcessingParameterMultipleLayers(name, label, kind, optional=True)


def map_layers(name: str, label: str) -> Any:
    kind = core.QgsProcessing.SourceType.TypeMapLayer
    return core.QgsProcessingParameterMultipleLayers(name, label, kind, optional=True)


def field(name: str, label: str, parent: str, optional: bool = True, many: bool = False) -> Any:
    return core.QgsProcessingParameterField(
        name, label, parentLayerParameterName=parent, optional=optional, allowMultiple=many
    )


def file(name: str, label: str, optional: bool = True) -> Any:
    return core.QgsProcessingParameterFile(name, label, optional=optional)


def folder(name: str, label: str, optional: bool = True) -> Any:
    behaviour = core.QgsProcessingParameterFile.Behavior.Folder
    return core.QgsProcessingParameterFile(name, label, behaviour, optional=optional)


def number(
    name: str, label: str, default: float | None, low: float = -1e15, high: float = 1e15
) -> Any:
    """Without a default, it is optional."""
    kind = core.QgsProcessingParameterNumber.Type.Double
    return core.QgsProcessingParameterNumber(name, label, kind, default, default is None, low, high)


def integer(name: str, label: str, default: int | None, low: int = 0, high: int = 10**9) -> Any:
    kind = core.QgsProcessingParameterNumber.Type.Integer
    return core.QgsProcessingParameterNumber(name, label, kind, default, default is None, low, high)


def choice(name: str, label: str, options: Sequence[str], default: int = 0) -> Any:
    """Scripts pass an option's number, so new options go at the end."""
    return core.QgsProcessingParameterEnum(name, label, list(options), defaultValue=default)


def switch(name: str, label: str, default: bool = False) -> Any:
    return core.QgsProcessingParameterBoolean(name, label, default)


def text(name: str, label: str, default: str | None = None) -> Any:
    return core.QgsProcessingParameterString(name, label, default, optional=True)


def crs(name: str, label: str) -> Any:
    return core.QgsProcessingParameterCrs(name, label, optional=True)


def folder_out(name: str, label: str, optional: bool = False) -> Any:
    return core.QgsProcessingParameterFolderDestination(name, label, None, optional, not optional)


def file_out(name: str, label: str, kinds: str, optional: bool = False, made: bool = True) -> Any:
    return core.QgsProcessingParameterFileDestination(name, label, kinds, None, optional, made)


def report_out(label: str) -> Any:
    return file_out("REPORT", label, "HTML (*.html)", optional=True)


def raster_out(name: str, label: str, made: bool = True) -> Any:
    return core.QgsProcessingParameterRasterDestination(name, label, None, True, made)


def layer_out(
    name: str, label: str, kind: Any = POINTS, optional: bool = False, made: bool = True
) -> Any:
    return core.QgsProcessingParameterFeatureSink(name, label, kind, None, optional, made)
