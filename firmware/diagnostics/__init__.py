"""The checks that find faults in the controller itself, one to a file."""
