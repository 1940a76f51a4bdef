"""Run claims: plan batches, farm them out, save them, and judge what comes back."""
