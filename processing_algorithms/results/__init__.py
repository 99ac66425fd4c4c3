"""Folders of results: writing them, and reading maps and tables back."""
