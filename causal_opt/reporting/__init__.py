"""Results as people read them. Each command builds a `Page`; renderers make it text or HTML."""
