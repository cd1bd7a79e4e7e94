"""Errors, wording, progress and deadlines: what every other package needs."""
