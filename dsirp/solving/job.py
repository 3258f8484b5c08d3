"""One solve, and its search. Searches are imported on use, since each is slow to load."""

from dataclasses import dataclass

from formulations.past import Past
from formulations.plan import Plan
from formulations.runtime.deadline import Deadline, Progress
from formulations.tours import Tour
from heuristics.parameters import Parameters
from heuristics.statistics import Search
from instances.model.instance import Instance


@dataclass(frozen=True)
class Job:
    """One solve, with its options checked."""

    instance: Instance
    deadline: Deadline
    iterations: int | None
    seed: int
    start: list[Tour] | None
    workers: int
    progress: Progress | None
    params: Parameters | None = None
    keep: Plan | None = None  # its routes, times and quantities stay as they are
    past: Past | None = None  # what stands of a plan that is made again
    searched_cycles: int | None = None  # with the look-ahead; by default, as the effort allows

    def search(self, method: str) -> Search:
        with self.deadline.paused():  # loading Numba is start-up, as compiling is
            from heuristics.avns import avns_search
            from heuristics.paper import paper_search

        if method == "paper":
            return paper_search(
                self.instance,
                self.deadline,
                iterations=self.iterations,
                seed=self.seed,
                progress=self.progress,
                params=self.params,
            )
        return avns_search(
            self.instance,
            self.deadline,
            iterations=self.iterations,
            seed=self.seed,
            start=self.start,
            workers=self.workers,
            past=Past.keeping(self.keep.routes) if self.keep else self.past,
            cycles=self.searched_cycles,
            progress=self.progress,
            params=self.params,
        )
