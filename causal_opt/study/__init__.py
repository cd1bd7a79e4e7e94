"""A search whose experiments are real: its file, its records, and what they show."""
