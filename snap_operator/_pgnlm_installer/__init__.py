"""Puts the PGNLM node into SNAP, checks it and takes it out. The node is in snap_operator/."""
