"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..engine._about import ROOT, version
from ..engine.translation import catalog_in, use_catalog
from ._liquefaction import Liquefaction
from ._preview_scenario import PreviewScenario
from ._station_terms import LearnStationTerms
from .amplification import Amplification
from .bedrock_fsi import BedrockFsi, Compensation
from .buildings import Buildings
from .compare import Compare
from .estimate_shaking import EstimateShaking
from .export_map import ExportMap
from .fit_profile import FitProfile
from .hazard_maps import MakeHazardMaps
from .hvsr import Hvsr
from .import_borings import ImportBorings
from .import_mesh import ImportMesh
from .import_records import ImportRecords
from .krige import Krige
from .period_cv import PeriodCv
from .sample_town import SampleTown
from .scenario import MakeScenario
from .shared.about import ICON
from .simulate_microtremors import SimulateMicrotremors
from .site_response import SiteResponse
from .spectral_inversion import SpectralInversion
from .validate import Validate

ALGORITHMS = (
    SampleTown,
    ImportBorings,
    ImportRecords,
    ImportMesh,
    LearnStationTerms,
    MakeHazardMaps,
    PreviewScenario,
    Liquefaction,
    SiteResponse,
    Amplification,
    Krige,
    BedrockFsi,
    Compensation,
    MakeScenario,
    EstimateShaking,
    Validate,
    Buildings,
    Compare,
    ExportMap,
    FitProfile,
    SpectralInversion,
    Hvsr,
    PeriodCv,
    SimulateMicrotremors,
)


class YuremapProvider(QgsProcessingProvider):
    def __init__(self) -> None:
        super().__init__()
        use_catalog(catalog_in(ROOT / "i18n" / QgsApplication.locale()[:2]))

    def id(self) -> str:
        return "yuremap"

    def name(self) -> str:
        return "Yuremap"

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def versionInfo(self) -> str:
        return version()

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """What QGIS 4 asks instead."""
        return [("GTiff", suffix) for suffix in self.supportedOutputRasterLayerExtensions()]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
