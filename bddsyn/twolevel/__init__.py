"""What sums of products and AND-XOR forms share: their products, their gates and their files."""
