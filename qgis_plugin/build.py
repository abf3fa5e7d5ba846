"""Make the ZIP for QGIS's "Install from ZIP": python qgis_plugin/build.py OUT.zip

It carries the manual, the example district and the engine. The engine's wheel is made here, so neither this script nor
the user needs a build backend.
"""

import argparse
import base64
import csv
import hashlib
import io
import runpy
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import tomllib

PLUGIN = Path(__file__).resolve().parent / "geosurvey_qgis"
ROOT = PLUGIN.parents[1]
EXAMPLE = {
    "fields.gpkg": "fields.gpkg",
    "blocks.gpkg": "blocks.gpkg",
    "ndvi.tif": "ndvi.tif",
    "harvest.csv": "survey_balanced.csv",
    "villages.csv": "villages.csv",
    "village_cuts.csv": "village_cuts.csv",
    "weighted_survey.csv": "weighted_survey.csv",
    "classes.tif": "classes.tif",
    "reference.csv": "reference.csv",
}


def contents(folder: Path) -> dict[str, bytes]:
    names = {path.relative_to(folder.parent): path for path in sorted(folder.rglob("*")) if path.is_file()}
    return {
        name.as_posix(): path.read_bytes()
        for name, path in names.items()
        if name.suffix != ".pyc" and not any(part.startswith((".", "__pycache__")) for part in name.parts)
    }


def zipped(files: dict[str, bytes]) -> bytes:
    """Entries carry no dates, so the same source gives the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def wheel(version: str) -> bytes:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    about = ["Metadata-Version: 2.1", "Name: geosurvey", f"Version: {version}", f"Summary: {project['description']}"]
    about += [f"Requires-Python: {project['requires-python']}"]
    about += [f"Requires-Dist: {requirement}" for requirement in project["dependencies"]]
    info = f"geosurvey-{version}.dist-info"
    files = contents(ROOT / "geosurvey") | {
        f"{info}/METADATA": "\n".join([*about, ""]).encode(),
        f"{info}/WHEEL": b"Wheel-Version: 1.0\nGenerator: geosurvey\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/LICENSE": (ROOT / "LICENSE").read_bytes(),
    }
    record = [
        f"{name},sha256={base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip('=')},{len(content)}"
        for name, content in files.items()
    ]
    return zipped(files | {f"{info}/RECORD": "\n".join([*record, f"{info}/RECORD,,", ""]).encode()})


def last_season() -> bytes:
    """The example's plots, with the yields that its fields had a year before."""
    with closing(sqlite3.connect(f"{(ROOT / 'sample_data/fields.gpkg').as_uri()}?immutable=1", uri=True)) as fields:
        yields = dict(fields.execute("SELECT unit_id, last_yield FROM fields"))
    plots = list(csv.DictReader((ROOT / "sample_data" / EXAMPLE["harvest.csv"]).read_text("utf-8").splitlines()))
    text = io.StringIO()
    writer = csv.DictWriter(text, plots[0])
    writer.writeheader()
    writer.writerows(plot | {"yield": round(yields[plot["unit_id"]], 2)} for plot in plots)
    return text.getvalue().encode()


def build(target: Path) -> None:
    version = runpy.run_path(str(ROOT / "geosurvey" / "version.py"))["__version__"]
    files = contents(PLUGIN)
    files[f"{PLUGIN.name}/metadata.txt"] += f"version={version}\n".encode()
    files[f"{PLUGIN.name}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files[f"{PLUGIN.name}/geosurvey-{version}-py3-none-any.whl"] = wheel(version)
    for name, source in EXAMPLE.items():
        files[f"{PLUGIN.name}/example/{name}"] = (ROOT / "sample_data" / source).read_bytes()
    files[f"{PLUGIN.name}/example/last_harvest.csv"] = last_season()
    for name, content in contents(ROOT / "docs").items():
        if name.endswith((".md", ".png")):
            files[f"{PLUGIN.name}/{name}"] = content
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(zipped(files))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", type=Path, metavar="OUT.zip")
    build(parser.parse_args().target)
