"""One file for each output format. They draw the results, and compute no statistics."""
