"""Structure learning: a CPDAG from measurements, by a search over topological orders."""
