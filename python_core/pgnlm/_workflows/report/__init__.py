"""Filters side by side: their results, figures of merit, pictures and the HTML page."""
