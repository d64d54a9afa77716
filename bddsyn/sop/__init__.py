"""Sums of products with the fewest products, and then literals."""
