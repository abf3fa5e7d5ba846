"""As much of QGIS's window as the plugin and Processing use. The real one needs a screen: see tour.py."""

from qgis.core import QgsLayerTreeModel, QgsProject
from qgis.gui import QgsBrowserGuiModel, QgsLayerTreeView, QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtWidgets import QMainWindow


class Interface:
    def __init__(self):
        self.window = QMainWindow()
        self.bar, self.canvas, self.browser = QgsMessageBar(self.window), QgsMapCanvas(), QgsBrowserGuiModel()
        self.model, self.tree = QgsLayerTreeModel(QgsProject.instance().layerTreeRoot()), QgsLayerTreeView()
        self.tree.setModel(self.model)
        self.help, self.toolbar = self.window.menuBar().addMenu("Help"), self.window.addToolBar("Plugins")

    def mainWindow(self):
        return self.window

    def messageBar(self):
        return self.bar

    def mapCanvas(self):
        return self.canvas

    def browserModel(self):
        return self.browser

    def layerTreeView(self):
        return self.tree

    def activeLayer(self):
        return self.tree.currentLayer()

    def setActiveLayer(self, layer):
        self.tree.setCurrentLayer(layer)

    def zoomToActiveLayer(self):
        self.canvas.setExtent(self.activeLayer().extent())

    def firstRightStandardMenu(self):
        return self.help

    def addToolBarWidget(self, widget):
        return self.toolbar.addWidget(widget)

    def removeToolBarIcon(self, action):
        self.toolbar.removeAction(action)
