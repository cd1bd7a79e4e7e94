"""Generated graphs and simulated measurements."""
