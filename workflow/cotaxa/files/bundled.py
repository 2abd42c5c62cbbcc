"""Where the files that ship with the package are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries a copy of the repository's layout inside the package; a checkout is that layout.
_BUNDLED = PACKAGE / "bundled"
ROOT = _BUNDLED if _BUNDLED.is_dir() else PACKAGE.parents[1]

SNAKEFILE = ROOT / "workflow" / "Snakefile"
LAUNCHER = ROOT / "workflow" / "scripts" / "job.py"
SCHEMA = ROOT / "workflow" / "schemas" / "config.schema.yaml"
MODEL_SCHEMA = ROOT / "workflow" / "schemas" / "model.schema.yaml"
PROFILES = ROOT / "workflow" / "profiles"
EXAMPLE_CONFIG = ROOT / "config" / "config.yaml"
FORECAST_EXAMPLE = ROOT / "resources" / "forecast-example"
EXAMPLE_DATA = ROOT / "resources" / "example"
