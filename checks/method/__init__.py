"""What claims are made of, and the decisions that several of them share."""
