"""Many instances, on many cores or a cluster, with results that survive a kill."""
