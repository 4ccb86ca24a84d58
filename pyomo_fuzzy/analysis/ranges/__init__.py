"""The range of the optimum over a box of data: ends that are attained, and ends that are proved."""
