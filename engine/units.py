"""The customary units, in SI: multiply on the way in, divide on the way out."""

GAL = 0.01
G = 9.80665
CM = 0.01
