"""The hot loops of two-level minimisation."""
