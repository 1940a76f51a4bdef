"""A claim's evidence against a bound: families of settings along which no constants would do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from checks.bounds.bound import RARE, Bound
from checks.bounds.evidence import number_in_tex, settings_table
from checks.core.cells import Cell
from checks.core.claim import Claim, Evidence, Statement
from checks.core.estimates import geometric_mean, share
from checks.core.exhibits import Plot, line, measured
from checks.core.experiment import Experiment, Profile, Record, Sample, Trial, in_role
from checks.core.verdicts import Band, Check

HOLDS = "where it holds"  # The role of cells that mark a refutation's limit, and decide nothing.
_TRIALS_WHERE_IT_HOLDS = 40
_PAPERS_RATE = "A required rate far below 1% is the paper's own $n^{-10}$, at that value of $n$."


@dataclass(frozen=True, kw_only=True)
class Family:
    """Counterexamples of growing size. The bound must fail too often at every one.

    Parameters
    ----------
    role, when
        Its name among a claim's families, and what its members share, for the headline.
    recipe
        How to build a member, so fully that an author could do it from the text alone.
    cell, sizes, larger
        The member of each size, the sizes of both profiles, and those that "paper" adds.
    at_the_papers_rate
        The bound may fail with the paper's chance of n⁻¹⁰, and not in 1% of trials. This is for a
        family that breaks it only now and then.
    """

    role: str = ""
    when: str
    recipe: str
    cell: Callable[[int], Cell]
    sizes: Sequence[int]
    larger: Sequence[int]
    trials: int = 40
    at_the_papers_rate: bool = False


@dataclass(frozen=True)
class Refutation:
    """A bound, the trial that tests it, and the families that break it. The first leads.

    `holds` is a nearby setting that marks the refutation's limit, and decides nothing.
    """

    bound: Bound
    run: Callable[[Trial], Record]
    families: Sequence[Family]
    holds: Cell | None = None

    def claim(self, statement: Statement) -> Claim:
        return statement.tested_by(self.plan, self.evaluate, self.bound.inequality)

    def plan(self, profile: Profile) -> list[Experiment]:
        experiments = [
            Experiment(self.run, family.cell(size), profile.trials(family.trials), family.role)
            for family in self.families
            for size in profile.sweep([*family.sizes], [*family.larger])
        ]
        if self.holds:
            experiments.append(Experiment(self.run, self.holds, _TRIALS_WHERE_IT_HOLDS, HOLDS))
        return experiments

    def evaluate(self, samples: list[Sample]) -> Evidence:
        bound = self.bound
        checks, sentences = [], []
        for family in self.families:
            members = in_role(samples, family.role)
            for member in members:
                allowed = Band(high=member.cell.n**-10.0 if family.at_the_papers_rate else RARE)
                name = f"at n={member.cell.n} {family.role}".strip()
                checks.append(self._rate(name, member, allowed))
            sentences.append(f"{family.recipe} The bound fails {self._tallies(members)}.")
        for sample in in_role(samples, HOLDS):
            checks.append(self._rate(f"outside the family, {sample.cell}", sample))

        judged = [(sample, bound.ratios(sample.cell, sample.columns)) for sample in samples]
        leading = self.families[0]
        leading_members = in_role(samples, leading.role)
        share_broken = bound.violations(leading_members[0]).mean()
        return Evidence(
            checks,
            [settings_table(bound, judged)],
            self._plot(leading, leading_members),
            notes=[_PAPERS_RATE] if any(each.at_the_papers_rate for each in self.families) else [],
            headline=f"broken in {share_broken:.0%} of trials {leading.when}",
            finding=" ".join(sentences),
        )

    def _rate(self, name: str, sample: Sample, allowed: Band | None = None) -> Check:
        rate = None if self.bound.unmet(sample.cell) else share(self.bound.violations(sample))
        return Check(f"rate of violations {name}", rate, allowed)

    def _tallies(self, members: list[Sample]) -> str:
        """Count the violations at a family's least and greatest sizes."""
        first, last = (self.bound.violations(members[at]) for at in (0, -1))
        least, greatest = (number_in_tex(members[at].cell.n) for at in (0, -1))
        tally = f"in {first.sum():,} of {len(first):,} trials at $n = {least}$"
        if len(members) == 1:
            return tally
        return f"{tally}, and in {last.sum():,} of {len(last):,} at $n = {greatest}$"

    def _plot(self, family: Family, members: list[Sample]) -> Plot:
        """Show how far the bound is broken or, where no typical factor exists, how often."""
        bound = self.bound
        sizes = [each.cell.n for each in members]
        ratios = [bound.ratios(each.cell, each.columns) for each in members]
        fit_a_log_axis = all(((each > 0) & (each < 1e100)).all() for each in ratios)
        if family.at_the_papers_rate or not fit_a_log_axis:
            rates = [share(bound.violations(each)) for each in members]
            series = [measured("measured", sizes, rates), line("allowed", sizes, [0] * len(sizes))]
            caption = f"The share of trials that break the bound {family.when}, as n grows."
            return Plot(caption, "n", "share of trials that break it", series, log="x")
        series = [
            measured("measured", sizes, map(geometric_mean, ratios)),
            line("the bound", sizes, [1] * len(sizes)),
        ]
        caption = f"The factor by which the bound is broken {family.when}, as n grows."
        return Plot(caption, "n", "left side / right side (geometric mean)", series)
