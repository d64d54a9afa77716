"""What a cell or a library can express, and how to wire it."""
