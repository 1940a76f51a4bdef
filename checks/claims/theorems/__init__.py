"""The paper's lemma, theorems and proof steps: as printed, and as amended."""

FILES = (
    "lemma_1",
    "theorem_1",
    "theorem_2",
    "theorem_3",
    "proof_projection",
    "proof_steps",
    "proof_lower_bound",
    "noise",
    "linear_regime",
)
