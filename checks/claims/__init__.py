"""The claims. The catalogue finds every file here that defines CLAIM, or CLAIMS for a family."""
