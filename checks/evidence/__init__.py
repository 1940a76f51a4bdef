"""What a claim is, and the forms in which it gives its evidence."""
