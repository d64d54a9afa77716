"""Restructuring and-inverter graphs, before and between mappings."""
