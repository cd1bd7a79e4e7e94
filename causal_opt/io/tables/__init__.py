"""The sources that a table of measurements can come from."""
