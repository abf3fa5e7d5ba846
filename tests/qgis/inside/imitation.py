"""Stands in for a Python, for its environment's, or for uv, with the faults met on users' computers.

Called as: imitation.py LOG FAULTS ROLE ARGUMENTS. Every call is added to LOG. It runs no pip and reaches no network.
"""

import os
import shlex
import sys
from pathlib import Path


def write(program, log, faults, role):
    program.parent.mkdir(parents=True, exist_ok=True)
    words = shlex.join([sys.executable, "-IS", __file__, str(log), faults, role])
    program.write_text(f'#!/bin/sh\nPROGRAM="$0" exec {words} "$@"\n')
    program.chmod(0o755)
    return program


def environment(folder, log, faults):
    (folder / "Lib/site-packages").mkdir(parents=True)
    (folder / "faults").write_text(faults)
    for name in ("bin/python", "Scripts/python.exe"):
        write(folder / name, log, faults, "environment")


def finds_its_dlls():
    """As site.py would, it runs the environment's .pth files."""
    folders = []
    os.add_dll_directory = folders.append
    for file in Path(os.environ["PROGRAM"]).parents[1].glob("Lib/site-packages/*.pth"):
        exec(file.read_text(encoding="ascii"))
    return any(Path(folder, "sqlite3.dll").exists() for folder in folders)


def pip(log, faults, arguments):
    if "--version" in arguments:
        print("pip 25.0 from here (python 3.12)")
    elif "offline" in faults:
        print("WARNING: Retrying (Retry(total=0)) after ProxyError http://officer:secret@proxy:8080")
        sys.exit("ERROR: No matching distribution found for click")
    elif arguments[-1] == "uv":
        for name in ("uv", "uv.exe"):
            write(Path(arguments[arguments.index("--target") + 1], "bin", name), log, faults, "uv")
    elif "no-wheels" in faults:
        sys.exit("ERROR: No matching distribution found for rasterio")


def python(log, faults, role, arguments):
    line, inside = " ".join(arguments), role == "environment"
    if "broken" in faults or ("needs-home" in faults and "-I" in arguments) or ("bad-venv" in faults and inside):
        sys.exit("Fatal Python error: failed to import encodings module")
    for module in ("ssl", "sqlite3"):
        lacks = f"no-{module}" in faults or ("osgeo4w" in faults and not finds_its_dlls())
        if inside and lacks and line.endswith(f"import {module}"):
            sys.exit(f"ImportError: DLL load failed while importing _{module}")
    if "version_info" in line:
        print("3 9" if "old" in faults else "3 12")
    elif "-m venv" in line:
        environment(Path(arguments[-1]), log, faults)
    elif "-m pip" in line:
        if "no-pip" in faults or ("no-ensurepip" in faults and inside):
            sys.exit("No module named pip")
        pip(log, faults, arguments)
    elif "-m geosurvey" in line and "bad-libraries" in faults:
        sys.exit("ImportError: DLL load failed while importing _io")


def main(log, faults, role, *arguments):
    with open(log, "a", encoding="utf-8") as calls:
        print(faults, role, *arguments, file=calls)
    if role != "uv":
        python(log, faults, role, arguments)
    elif "no-download" in faults or "--managed-python" not in arguments:
        sys.exit("error: Failed to download")
    else:
        environment(Path(arguments[-1]), log, "downloaded")


if __name__ == "__main__":
    main(*sys.argv[1:])
