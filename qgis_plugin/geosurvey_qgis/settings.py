"""What the QGIS profile says about the engine."""

from __future__ import annotations

from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsApplication, QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtNetwork import QNetworkProxy

_ENGINE = "geosurvey/python"


def home() -> Path:
    """Outside the plugin's folder, which QGIS deletes on every upgrade."""
    return Path(QgsApplication.qgisSettingsDirPath(), "geosurvey").absolute()


def existing_engine() -> str:
    return str(QgsSettings().value(_ENGINE, "") or "")


def use_existing_engine(python: str) -> None:
    QgsSettings().setValue(_ENGINE, python)


def proxy_variables() -> dict[str, str]:
    """The proxy set in QGIS, for pip. A proxy of the system's is one that pip finds by itself."""
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    if proxy.type() not in (QNetworkProxy.ProxyType.HttpProxy, QNetworkProxy.ProxyType.HttpCachingProxy):
        return {}
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
    return dict.fromkeys(("http_proxy", "https_proxy"), f"http://{login}{proxy.hostName()}:{proxy.port()}")
