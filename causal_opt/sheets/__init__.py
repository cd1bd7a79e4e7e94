"""A lab's own tables: costs, plans and outcomes."""
