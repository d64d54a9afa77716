"""Finding the registers that a clock gate could serve, and what that would save."""
