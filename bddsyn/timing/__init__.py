"""Static timing analysis of mapped networks."""
