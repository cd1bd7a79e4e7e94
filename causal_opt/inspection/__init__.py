"""Questions about a graph alone: its sizes, covered edges and CPDAG."""
