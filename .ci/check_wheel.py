"""Fail unless the wheel holds every module and data file of the checkout."""

import sys
import zipfile
from pathlib import Path

root = Path(__file__).parent.parent
wanted = {
    f"aftershock/{path.relative_to(root).as_posix().removeprefix('api/')}"
    for folder in ("api", "agents", "models", "scenarios", "simulator")
    for path in (root / folder).rglob("*")
    if path.is_file() and "__pycache__" not in path.parts
}
if missing := wanted - set(zipfile.ZipFile(sys.argv[1]).namelist()):
    sys.exit(f"The wheel lacks {', '.join(sorted(missing))}. List them in pyproject.toml.")
print(f"The wheel holds all {len(wanted)} files.")
