"""Starts QGIS without a window, loads the installed plugin, runs the scenario named on stdin, and prints its answer."""

import json
import os
import sys
from pathlib import Path

from qgis.core import QgsApplication

profile = Path.home() / ".local/share/QGIS/QGIS3/profiles/default"
application = QgsApplication([], True, str(profile))
application.initQgis()
sys.path += ["/usr/share/qgis/python/plugins", str(profile / "python/plugins")]


def main():
    import geosurvey_qgis
    import scenarios
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = geosurvey_qgis.classFactory(None)
    plugin.initGui()
    name, *arguments = json.load(sys.stdin)
    print(json.dumps(getattr(scenarios, name)(*arguments), default=str), flush=True)
    os._exit(0)  # QGIS can crash while Python takes its objects apart


main()
