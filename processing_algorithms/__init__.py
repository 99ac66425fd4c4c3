"""The Processing provider: one thin file an algorithm."""
