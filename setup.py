"""The one thing that pyproject.toml cannot say: find the packages, and ship examples/ as one more."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["polycert*"]), "polycert.examples"],
    package_dir={"polycert": "polycert", "polycert.examples": "examples"},
)
