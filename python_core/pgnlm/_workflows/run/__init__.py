"""Filtering files: one scene on this machine or a cluster, or a list of scenes."""
