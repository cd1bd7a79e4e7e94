"""Measurements, and the stages that make them from a table."""
