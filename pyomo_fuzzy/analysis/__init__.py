"""What an answer rests on: its stability, its sources, and the range of the optimum."""
