"""What several files use to put a question, and to read its answer."""

from checks.challenge import prose

STEPS = "tests.benchmarks.generated"
NO_STRAYS = ("--direction", "along-gap", "--rows", "reused", "--rate", 0.3)


def said(challenge, *question):
    return " ".join(prose.prose(challenge(*question)[1]))
