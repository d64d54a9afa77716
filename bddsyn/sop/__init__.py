"""Sums of products with the fewest products, and then literals."""

from bddsyn.sop.forms import SumOfProducts, sum_of_products

__all__ = ["SumOfProducts", "sum_of_products"]
