"""Many independent tasks, each saved as it finishes, so that a batch can be resumed."""

import gzip
import hashlib
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from instances.errors import InputError, shown, within
from instances.files import FilePath, read_bytes, read_json, replacing, write_json
from instances.formats.instance_json import json_text
from instances.model.instance import Instance
from instances.model.operations import FLEET_FIELDS, SITE_FIELDS
from validation.batch.workers import Workers

FORMAT = 1
MANIFEST = "batch.json"
BatchProgress = Callable[[int, int], None]  # is told the tasks done and due, stored ones apart


@dataclass(frozen=True)
class Task:
    """Some named parts of one run on one instance. They are done together, to share their work.

    The parts in `always` are done even if they are stored.
    """

    instance: Instance
    run: int
    parts: tuple[str, ...]
    batch_seed: int
    always: frozenset[str] = frozenset()

    def seed(self, stream: int) -> int:
        """A seed that depends on this run and instance alone, not on who does the task or when."""
        entropy = [self.batch_seed, self.run, zlib.crc32(self.instance.name.encode()), stream]
        return int(np.random.SeedSequence(entropy).generate_state(1)[0])


class Batch[Part]:
    """A folder of finished tasks, and the settings that they were all made with."""

    def __init__(self, folder: FilePath, part: type[Part], settings: Mapping[str, Any]) -> None:
        self.folder = Path(folder)
        self._settings = dict(settings)
        self._file_type: Any = msgspec.defstruct(
            "TaskFile",
            [("format", int), ("parts", dict[str, part])],  # type: ignore[valid-type]
        )

    def complete(
        self,
        tasks: Sequence[Task],
        work: Callable[[Task], dict[str, Part]],
        workers: Workers,
        progress: BatchProgress | None = None,
    ) -> None:
        """Do and save whatever parts of `tasks` are not stored yet, in their order."""
        self._claim(list({id(task.instance): task.instance for task in tasks}.values()))
        due = [rest for task in tasks if (rest := self._rest_of(task)).parts]
        if progress:
            progress(0, len(due))
        with workers.running(work, due) as finished:
            for done, (index, parts) in enumerate(finished, 1):
                self._save(due[index], self.stored(due[index]) | parts)
                if progress:
                    progress(done, len(due))

    def stored(self, task: Task) -> dict[str, Part]:
        """The parts that have been saved for the task's instance and run."""
        path = self._path(task)
        if not path.exists():
            return {}
        with within(path):
            try:
                saved = msgspec.json.decode(gzip.decompress(read_bytes(path)), type=self._file_type)
            except (InputError, OSError, EOFError, zlib.error, msgspec.DecodeError) as error:
                raise InputError(f"is damaged ({error}); delete it to redo that task") from None
            if saved.format > FORMAT:
                raise InputError(f"format {saved.format} needs a newer dsirp")
        return dict(saved.parts)

    def _rest_of(self, task: Task) -> Task:
        stored = self.stored(task).keys() - task.always
        return replace(task, parts=tuple(part for part in task.parts if part not in stored))

    def _save(self, task: Task, parts: dict[str, Part]) -> None:
        with replacing(self._path(task)) as scratch:
            data = msgspec.json.encode(self._file_type(FORMAT, parts))
            scratch.write_bytes(gzip.compress(data, mtime=0))

    def _path(self, task: Task) -> Path:
        return self.folder / "tasks" / f"{file_name(task.instance.name)}.{task.run}.json.gz"

    def _claim(self, instances: Sequence[Instance]) -> None:
        """Record the settings and the instances, unless stored results were made with others."""
        for name, count in Counter(instance.name for instance in instances).most_common(1):
            if count > 1:
                raise InputError(f"{count} instances are named {shown(name)}; each needs its own")
        digests = {instance.name: _digest(instance) for instance in instances}
        manifest = make_folder(self.folder) / MANIFEST
        if any(make_folder(self.folder / "tasks").glob("*.json.gz")):
            with within(manifest):
                earlier = read_json(manifest, "a batch", FORMAT)
                if not all(isinstance(earlier.get(key), dict) for key in ("settings", "instances")):
                    raise InputError("is not a batch file")
            if differences := list(self._differences(earlier, digests)):
                raise InputError(
                    f"{self.folder}: holds results made with other settings: "
                    f"{'; '.join(differences)}. Choose another folder, or delete this one"
                )
            digests = earlier["instances"] | digests
        write_json(manifest, {"format": FORMAT, "settings": self._settings, "instances": digests})

    def _differences(self, earlier: dict[str, Any], digests: dict[str, str]) -> Iterator[str]:
        for key, value in self._settings.items():
            if (before := earlier["settings"].get(key)) != value:
                was, now = ("not set" if v is None else shown(v) for v in (before, value))
                yield f"{key} was {was} and is now {now}"
        for name, digest in digests.items():
            if earlier["instances"].get(name, digest) != digest:
                yield f"the instance {shown(name)} has changed"


def file_name(name: str) -> str:
    """One that is safe on every system, and differs for different names."""
    return f"{re.sub(r'[^A-Za-z0-9-]+', '_', name)[:40]}.{zlib.crc32(name.encode()):08x}"


def make_folder(path: FilePath) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{path}: cannot hold results: {cause}") from None
    return Path(path)


def _digest(instance: Instance) -> str:
    """A fingerprint of all that the results on an instance depend on."""
    if (
        instance.format > 2
    ):  # older formats keep the fingerprints that their batches were saved with
        return hashlib.sha256(json_text(instance).encode()).hexdigest()[:16]
    sites = [
        (site.name, site.stock, site.demand, site.deviation, site.holding_cost, site.shortage_cost)
        for site in instance.sites
    ]
    digest = hashlib.sha256(repr((instance.cycle_hours, instance.start_hour, sites)).encode())
    for name, mode in instance.modes.items():
        fleet = (name, mode.vehicles, mode.capacity, mode.fixed_cost, mode.hourly_cost)
        digest.update(repr(fleet).encode() + instance.legs(name).astype("<i4").tobytes())
        if mode.moving_cost:
            digest.update(instance.moving_seconds(name).astype("<i4").tobytes())
    if instance.operations:
        rules = (
            instance.may_wait,
            instance.lot,
            [[getattr(mode, field) for field in FLEET_FIELDS] for mode in instance.modes.values()],
            [[getattr(site, field) for field in SITE_FIELDS] for site in instance.sites],
        )
        digest.update(repr(rules).encode())
    return digest.hexdigest()[:16]
