"""A lab's own tables: measurements, costs, a focus, plans and outcomes."""
