"""Rows that several dialogs share, each with the code that reads them."""
