"""Importance sampling of what plain histories show too seldom.

`targets` works out from the trees which failures lead to an outcome. `plans` and `routes` draw such
failures, with their times. `trials` forces them on a branch of an ordinary history, and weights what then
happens by how likely they were to come unforced. The branch follows the same rules as any history, so a
poor plan widens the interval but does not bias the estimate.
"""
