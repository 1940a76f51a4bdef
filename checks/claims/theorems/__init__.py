"""The paper's lemma, theorems and proof steps: as printed, and as amended."""
