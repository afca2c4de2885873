"""The solver's stages. Each takes the value that the one before made, and changes nothing in it.

    graph        names become integers, and every kind of gate becomes a vote over signed inputs
    restructure  an equivalent graph with fewer gates and more modules
    partition    the graph cut into modules, each of which is one variable to the module above
    ordering     candidate variable orders for a module
    bdd          the orders race, and the winner's decision diagram is kept
    solution     the modules' diagrams together: probability (and `conditionals` for importance)
    zbdd         their minimal solutions, as a `family` of sets

Where the exact diagram is out of reach, `pruning` stands in for `bdd`, for `bounds` and `truncation`.
`engine` wraps OxiDD.
"""
