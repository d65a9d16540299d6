"""The files of `browser/`, as a page takes them."""

import base64
import hashlib
import re
from pathlib import Path

_FOLDER = Path(__file__).parent / "browser"
# Each imports only from those before it.
_MODULES = (
    "elements",
    "alignment",
    "state",
    "painting",
    "grid",
    "table",
    "zooming",
    "drawing",
    "toolbar",
    "viewer",
)
_IMPORT = re.compile(r'^import [^;]* from "\./\w+\.js";\n', re.MULTILINE)


def _read(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


# A module that has no address cannot import another, so they are joined into one.
SCRIPT = "\n".join(_IMPORT.sub("", _read(f"{name}.js")) for name in _MODULES)
STYLE = _read("viewer.css")
# By this a page's Content-Security-Policy lets that script run, and no other.
SCRIPT_HASH = f"sha256-{base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode()}"
