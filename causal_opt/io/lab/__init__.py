"""The lab's own tables: costs, a focus, plans and outcomes."""
