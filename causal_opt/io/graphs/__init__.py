"""Read and write graphs: files, and other libraries' objects.

Each format has a module or folder that declares a `FORMAT`, and `registry` lists them all.
"""
