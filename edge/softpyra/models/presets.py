"""Every usable set of published coefficients. docs/reference/models.md says why the others are left out."""

from typing import NamedTuple


class Source(NamedTuple):
    paper: str
    sun_formula: str  # coefficients belong to the formula that they were fitted with
    fitted_on: str


class Preset(NamedTuple):
    model: str
    coefficients: tuple[float, ...]
    source: Source
    band: tuple[float, float]  # 90 % of daily errors in H/H0 at other stations: python -m benchmarks.preset_bands


_FAO56 = Source("FAO-56 (Allen et al. 1998)", "fao56", "days")
_ALSAMAMRA = Source("Alsamamra 2019", "campbell-norman", "months")
_DAWABSHEH = Source("Dawabsheh 2016", "cooper", "months")
_MOGHADASI = Source("Moghadasi 2018", "campbell-norman", "months")  # the paper gives no declination formula
_SRI_DHANYA = Source("Sri Dhanya et al. 2013", "cooper", "days")

PRESETS = {
    "fao56-inland": Preset("allen", (0.16,), _FAO56, (-0.246, 0.21)),
    "fao56-coastal": Preset("allen", (0.19,), _FAO56, (-0.339, 0.127)),
    "fao56-sunshine": Preset("angstrom-prescott", (0.25, 0.50), _FAO56, (-0.13, 0.103)),
    "hebron-allen": Preset("allen", (0.1384,), _ALSAMAMRA, (-0.187, 0.268)),
    "hebron-hargreaves": Preset("hargreaves", (0.1622, -0.0176), _ALSAMAMRA, (-0.238, 0.216)),
    "hebron-chen": Preset("chen", (0.3186, -0.1152), _ALSAMAMRA, (-0.346, 0.131)),
    "hebron-alsamamra": Preset("alsamamra", (0.2314, 0.0417), _ALSAMAMRA, (-0.274, 0.162)),
    "hebron-angstrom-prescott": Preset("angstrom-prescott", (0.4612, 0.3442), _DAWABSHEH, (-0.333, -0.023)),
    "hebron-sunshine-quadratic": Preset("sunshine-quadratic", (0.4782, 0.2457, 0.0521), _DAWABSHEH, (-0.35, 0.003)),
    "hebron-sunshine-log": Preset("sunshine-log", (0.7462, 0.1953), _DAWABSHEH, (-0.164, 0.137)),
    "kermanshah-allen": Preset("allen", (0.1665,), _MOGHADASI, (-0.269, 0.186)),
    "kermanshah-angstrom-prescott": Preset("angstrom-prescott", (0.2204, 0.5307), _MOGHADASI, (-0.11, 0.117)),
    "patancheru-hargreaves-offset": Preset("hargreaves-offset", (0.14, 0.54), _SRI_DHANYA, (-0.222, 0.245)),
    "patancheru-richardson": Preset("richardson", (0.15, 0.49), _SRI_DHANYA, (-0.208, 0.248)),
    "patancheru-bristow-campbell": Preset("bristow-campbell", (0.63, 0.08, 1.25), _SRI_DHANYA, (-0.194, 0.257)),
    "patancheru-goodin": Preset("goodin", (0.62, 2.35, 1.39), _SRI_DHANYA, (-0.317, 0.208)),
}
