"""From boring logs to layered profiles of shear-wave velocity."""
