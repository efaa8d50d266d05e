"""Installs the folders emulator/, encoders/ and oracles/ inside the one package, metricpack."""

from setuptools import find_packages, setup

FOLDERS = {
    "metricpack": "metricpack",
    "metricpack.emulator": "emulator",
    "metricpack.encoders": "encoders",
    "metricpack.oracles": "oracles",
}

packages = list(FOLDERS)
for package, folder in FOLDERS.items():
    packages += [f"{package}.{inner}" for inner in find_packages(folder)]

setup(packages=packages, package_dir=FOLDERS)
