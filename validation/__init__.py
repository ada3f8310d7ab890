"""Long statistical checks of the stated error rates. Run `python -m validation --help`."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("SCREEN_TREX_DATA", ROOT.parent / "shared" / "data"))
