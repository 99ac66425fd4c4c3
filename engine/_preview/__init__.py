"""Another scenario on a finished site database, in seconds and with a small, stated error."""
