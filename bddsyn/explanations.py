"""The steps of a paper's method, as plain rows that a result keeps."""

from typing import Any

Step = dict[str, Any]
"""One row, by column. It holds only texts, numbers, truth values, and lists and rows of those."""
Explanation = list[Step]
