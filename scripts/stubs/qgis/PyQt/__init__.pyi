# QGIS's names for Qt's modules, which qgis-stubs leaves out.
