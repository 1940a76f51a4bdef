"""The search for the best fit from the data alone. Begin reading at `driver`."""
