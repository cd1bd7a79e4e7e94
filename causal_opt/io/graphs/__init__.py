"""Graph files and other libraries' objects in, instances out.

One module reads, recognises and may write one format, and `registry` lists them all. A format's
helpers carry its name: `matrix_layout`, `matrix_values`, `edge_list_columns`, `dot_syntax`.
"""
