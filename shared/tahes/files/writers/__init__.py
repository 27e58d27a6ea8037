"""Writes outcomes and reports as tables, workbooks and maps."""
