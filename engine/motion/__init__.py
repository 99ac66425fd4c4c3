"""Ground motions, their spectra and their intensity measures."""
