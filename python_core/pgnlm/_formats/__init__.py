"""Reading and writing files. Nothing here is imported inside SNAP."""
