"""GeoSurvey in the Processing Toolbox. The statistics run in the engine, which is a separate program."""


def classFactory(iface: object) -> object:
    from .provider import Plugin

    return Plugin()
