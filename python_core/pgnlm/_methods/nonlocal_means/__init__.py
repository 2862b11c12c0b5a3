"""Guided nonlocal means as published: `pgnlm` for complex vectors, `gnlm` for intensities.

Both take the same steps:

1. `dissimilarity`: how unlike two pixels are.
2. `patches`: its mean over a patch, for every candidate in a pixel's search area.
3. `thresholds`: T_pol and T_opt, once for the scene.
4. `selection`: the radar test, and the best S0 of those that pass.
5. `averaging`: the weights and the weighted mean.
"""
