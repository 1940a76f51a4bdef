"""Our Theorem A with the steps of its proof, and the two faulty steps of the paper's proofs."""
