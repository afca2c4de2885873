"""Plot files, one topic a module. `colours` and `traces` need no matplotlib, and serve the report too."""
