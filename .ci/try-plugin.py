"""Install the ZIP into a new profile of this computer's QGIS, set up the engine online, draw a sample and estimate.

It needs only the standard library, and is meant for Windows and macOS as well as Linux: python .ci/try-plugin.py
"""

import json
import os
import runpy
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PLACES = {
    "win32": (os.environ.get("PROGRAMFILES", ""), ["QGIS*/bin/qgis_process-qgis*.bat"]),
    "darwin": ("/Applications", ["QGIS*.app/Contents/MacOS/qgis_process", "QGIS*.app/Contents/MacOS/bin/qgis_process"]),
    "linux": ("/usr/bin", ["qgis_process.bin", "qgis_process"]),
}


def main(folder: Path) -> None:
    place, patterns = PLACES[sys.platform]
    program = next(found for pattern in patterns for found in Path(place).glob(pattern))
    # Without this script's Python on the PATH, as on a survey officer's computer.
    path = str(Path(os.environ["SYSTEMROOT"], "System32")) if sys.platform == "win32" else "/usr/bin:/bin"
    variables = os.environ | {"QGIS_CUSTOM_CONFIG_PATH": str(folder), "QT_QPA_PLATFORM": "offscreen", "PATH": path}

    def qgis(*words: object) -> str:
        finished = subprocess.run([program, *map(str, words)], env=variables, stdout=subprocess.PIPE, encoding="utf-8")
        if finished.returncode:
            logs = [log.read_text(encoding="utf-8") for log in folder.glob("profiles/*/geosurvey/set-up.log")]
            sys.exit("\n".join([finished.stdout, *logs]))
        return finished.stdout

    def run(tool: str, **boxes: object) -> dict:
        said = qgis("--json", "run", f"geosurvey:{tool}", "--", *(f"{name}={value}" for name, value in boxes.items()))
        results = json.loads(said[said.index("{") :])["results"]
        print(results.get("ANSWER") or results)
        return results

    runpy.run_path(str(ROOT / "qgis_plugin" / "build.py"))["build"](folder / "plugin.zip")
    with zipfile.ZipFile(folder / "plugin.zip") as archive:
        archive.extractall(folder / "profiles/default/python/plugins")
    qgis("plugins", "enable", "geosurvey_qgis")
    run("install")
    fields, harvest = ROOT / "sample_data/fields.gpkg", ROOT / "sample_data/survey_balanced.csv"
    drawn = run("drawsample", FRAME=fields, N=20, FOLDER=folder)
    estimated = run("estimatefields", FRAME=fields, SURVEY=harvest, VALUE="yield", UNITS="t/ha", FOLDER=folder)
    run("simulate", N=20, SIDE=12, SURVEYS=30, JOBS=2)  # worker processes must find their libraries too
    if drawn["N_SAMPLED"] != 20 or not estimated["CI_LOW"] < 3.261 < estimated["CI_HIGH"]:
        sys.exit("The results are wrong: the example's true yield is 3.261 t/ha.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        main(Path(temporary))
