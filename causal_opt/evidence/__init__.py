"""What measurements say about a graph. Nothing here knows a file or a price."""
