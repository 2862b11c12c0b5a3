"""What every layer shares: scenes, windows, matrices, parameters, threads and compilation."""
