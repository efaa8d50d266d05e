"""The threads and the memory that a piece of work may use.

The budget is for all that a call allocates beside its result, its input and a *floor*, which no
budget lowers. A factor that the call makes is within the budget.

- The floor of computing is the order, the searches' queues and the separators' dense matrices. That
  is up to 128 bytes for each vertex and arc, and 8 MB for each thread. Each row and column of the
  table adds up to 400 bytes and its label.
- The floor of coding or decoding is one block, as `block_bytes` in encoders/table/blocks.py
  estimates it.
"""

from typing import NamedTuple

from metricpack.emulator.runtime.memory import memory_budget
from metricpack.emulator.runtime.threads import thread_count


class Resources(NamedTuple):
    """What a public function makes once from its `threads` and `max_bytes`, and hands down.

    A step that holds memory while it calls another passes on a `share`.
    """

    threads: int
    bytes: int  # to work in, beside the input and the result

    @classmethod
    def of(cls, threads: int | None = None, max_bytes: float | None = None) -> "Resources":
        """Check a user's options. The defaults are all cores and a quarter of the memory."""
        return cls(thread_count(threads), memory_budget(max_bytes))

    def share(self, fraction: float) -> "Resources":
        """Give all the threads, and this fraction of the memory."""
        return Resources(self.threads, max(int(self.bytes * fraction), 1))

    def per_thread(self) -> "Resources":
        """Give what each task has while all the threads run one."""
        return Resources(1, max(self.bytes // self.threads, 1))

    def divided(self, tasks: int) -> "Resources":
        """Share the threads and the memory among `tasks`, which must not outnumber the threads."""
        return Resources(self.threads // tasks, max(self.bytes // tasks, 1))

    def for_tasks_of(self, nbytes: int) -> "Resources":
        """Keep as many threads as can each hold `nbytes`, and at least one."""
        return Resources(max(min(self.bytes // max(nbytes, 1), self.threads), 1), self.bytes)
