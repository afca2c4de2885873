"""Availability and risk of a repairable system, after Lee, Han, Yun and Bin (2016).

`model` is the user's file. `structure` spells out its spares as a fault tree, and `system` numbers that
tree for `history`, which plays one service life. `study` replicates histories, and hands whatever is too
rare to be seen in them to `rare`. `results` turns the counts into figures with intervals.
"""
