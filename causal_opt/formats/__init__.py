"""Files and foreign objects in, instances out. One module reads, and may write, one format."""
