"""One file for each claim or close family. `checks.catalogue` lists them."""
