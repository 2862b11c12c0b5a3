"""One module for each format. Each turns a path into a Dataset."""
