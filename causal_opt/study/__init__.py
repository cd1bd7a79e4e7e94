"""An adaptive search run by a real lab, kept in a file between experiments."""
