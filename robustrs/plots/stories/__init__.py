"""A step told in three beats: why here, what came back, what changed.

Read :mod:`~robustrs.plots.stories.story` first, then ``sample``, which has the second and third
beats that all methods share, and ``table``, the simplest whole story.
"""

from typing import Any

from robustrs.methods import Policy, ProbabilityOfBest, RiskSet
from robustrs.plots.stories.risk import RiskStory
from robustrs.plots.stories.rule_line import LineStory
from robustrs.plots.stories.rule_map import MapStory
from robustrs.plots.stories.story import Story
from robustrs.plots.stories.stream import StreamStory
from robustrs.plots.stories.table import TableStory
from robustrs.plots.stories.votes import VotesStory


def story_of(run: Any, policy: Policy | None = None) -> Story:
    """Return the story of a run, giving the reasons of its own policy or of another."""
    kind: type[Story] = TableStory
    if run.policy.family == "StreamingProblem":
        kind = StreamStory
    elif run.problem.family == "CovariateProblem":
        kind = LineStory if len(run.problem.bounds) == 1 else MapStory
    elif isinstance(run.criterion, RiskSet):
        kind = RiskStory
    elif isinstance(run.criterion, ProbabilityOfBest):
        kind = VotesStory
    return kind(run, policy)
