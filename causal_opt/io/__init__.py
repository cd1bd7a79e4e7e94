"""Reading and writing: files, graph formats, tables of measurements and the lab's own tables."""
