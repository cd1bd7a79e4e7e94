"""Bytes to text and tables, numbers, workbooks and atomic saving. Nothing here knows a graph."""
