"""Draw seeded problems, and record what happens on them."""
