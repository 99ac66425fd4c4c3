"""After an earthquake: from a few seismometers to the shaking everywhere."""
