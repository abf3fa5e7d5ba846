"""Starts QGIS off the screen and loads the installed plugin. Then runs each scenario named on stdin, a socket."""

import faulthandler
import json
import os
import socket
import sys
import traceback
from pathlib import Path

import qgis.utils
from interface import Interface
from qgis.core import QgsApplication, QgsProject, QgsSettings

profile = Path.home() / ".local/share/QGIS/QGIS3/profiles/default"
application = QgsApplication([], True, str(profile))
application.initQgis()
sys.path += ["/usr/share/qgis/python/plugins", str(profile / "python/plugins")]
iface = qgis.utils.iface = Interface()
unhandled = []


def answer(request):
    import scenarios
    from running import settle

    os.chdir(request["folder"])
    os.environ["GEOSURVEY_PYTHON"] = request["engine"]
    QgsSettings().remove("geosurvey")
    QgsProject.instance().setPresetHomePath(request["folder"])
    try:
        return getattr(scenarios, request["scenario"])(*request["arguments"])
    finally:
        settle()
        iface.messageBar().clearWidgets()
        QgsProject.instance().clear()
        settle()


def serve():
    import geosurvey_qgis
    from processing.core.Processing import Processing

    faulthandler.enable()
    sys.excepthook = lambda *error: unhandled.extend(traceback.format_exception(*error))  # errors in slots
    Processing.initialize()
    qgis.utils.plugins["geosurvey_qgis"] = geosurvey_qgis.classFactory(iface)
    qgis.utils.plugins["geosurvey_qgis"].initGui()
    line = socket.socket(fileno=0)
    for request in line.makefile():
        try:
            reply = {"value": answer(json.loads(request))}
        except Exception:
            unhandled.append(traceback.format_exc())
        if unhandled:
            reply = {"traceback": "".join(unhandled)}
            unhandled.clear()
        line.sendall(json.dumps(reply, default=str).encode() + b"\n")
    os._exit(0)  # QGIS can crash while Python takes its objects apart


serve()
