"""What the plugin adds to the QGIS window. None of it is loaded without one."""
