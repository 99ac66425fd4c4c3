"""What the algorithms share: layers in, rasters and tables out, styles and layouts."""
