"""What mixreg documents, as properties of its calls. They share no arithmetic with it."""
