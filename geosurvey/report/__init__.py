"""What people see: text, the HTML page, figures and QGIS layer styles."""
