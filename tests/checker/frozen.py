"""The certificates that every version must accept."""

from pathlib import Path

from polycert.checker import loads

FOLDER = Path(__file__).parents[1] / "fixtures" / "format-1"
NAMES = sorted(path.stem for path in FOLDER.glob("*.json"))


def frozen(name):
    return loads((FOLDER / f"{name}.json").read_bytes())
