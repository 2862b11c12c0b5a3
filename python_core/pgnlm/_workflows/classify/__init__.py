"""The paper's experiment: how well a random forest tells classes apart after each filter."""
