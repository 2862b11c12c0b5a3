"""Polarimetric features of an estimate. The SNAP node imports them: only numpy may be used."""
