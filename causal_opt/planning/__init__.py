"""From causal questions to solver calls, and back to checked results."""
