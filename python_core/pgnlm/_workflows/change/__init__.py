"""Where, when and how much the ground changed in a series."""
