"""Classification: the paper's experiment after each filter, and the map of a whole scene."""
