"""The science and the file readers, in SI units. Nothing here imports QGIS or Qt."""
