"""Keep what was answered about a file, for the same file again or next year's of the same shape."""

from pathlib import Path

from pydantic import TypeAdapter

from ...models.intake.answers import Answers, answers_of, has_answers, street_answers, with_answers
from ...models.schema.inputs import CrashSource, Inputs, Source, StreetSource
from ...models.schema.strict import Strict
from ..store.documents import Document
from ..store.inputs import contents_digest
from ..store.study import Study


class StreetAnswers(Strict):
    """`digest` is of the file's contents. Its path is only its name."""

    digest: str
    source: StreetSource


ANSWERS = Document("answers", TypeAdapter(list[Answers]), [])
STREET_ANSWERS = Document[StreetAnswers | None]("street-answers", TypeAdapter(StreetAnswers), None)
_MOST_KEPT = 20


def remember_answers(study: Study) -> None:
    """Note the crash and street files' answers, so that they outlast the files."""
    # Readers need Flask, which would slow the start of the commands that use this module.
    from .readers import limited

    given = _without_paths(limited(answers_of, study.settings.inputs.crashes, study.folder))
    if given:
        study.documents.update(
            ANSWERS, lambda kept: [*(a for a in kept if a not in given), *given][-_MOST_KEPT:]
        )
    if streets := _street_answers(study):
        study.documents.update(STREET_ANSWERS, lambda _: streets)


def answered_as_before(study: Study, inputs: Inputs, new_paths: list[str]) -> Inputs:
    """Give files that were just uploaded the answers of those that the study has had."""
    from .readers import limited

    if earlier := study.documents.get(ANSWERS):
        answered = limited(with_answers, inputs.crashes, study.folder, earlier)
        pairs = zip(inputs.crashes, answered, strict=True)
        inputs = inputs.changed(
            crashes=[new if old.path in new_paths else old for old, new in pairs]
        )
    if inputs.streets and inputs.streets.path in new_paths and (kept := _street_answers(study)):
        is_same = kept.digest == contents_digest(study.path(inputs.streets.path))
        streets = limited(
            street_answers, inputs.streets, study.folder, kept.source, is_same=is_same
        )
        inputs = inputs.changed(streets=streets)
    return inputs


def answered_as_in(study: Study, inputs: Inputs, *, with_crs: bool = False) -> Inputs:
    """Give a command's files, named from the working folder, the answers that a study has.

    A coordinate system goes with its own file. `with_crs` gives it to next year's too.
    """
    stored = study.settings.inputs
    crashes = _same_crash_files(study, inputs.crashes)
    if not all(map(has_answers, crashes)):
        earlier = [*study.documents.get(ANSWERS), *answers_of(stored.crashes, study.folder)]
        answered = with_answers(crashes, Path(), earlier)
        pairs = zip(crashes, answered, strict=True)
        crashes = answered if with_crs else [new.changed(crs=old.crs) for old, new in pairs]
    changes: dict[str, object] = {"crashes": crashes}
    if inputs.streets and (kept := _street_answers(study)):
        is_same = kept.digest == contents_digest(Path(inputs.streets.path))
        changes["streets"] = street_answers(inputs.streets, Path(), kept.source, is_same=is_same)
    for role in ("boundary", "zones", "stops"):
        new, old = getattr(inputs, role), getattr(stored, role)
        if new and old and contents_digest(Path(new.path)) == contents_digest(study.path(old.path)):
            changes[role] = _over(old, new)
    return inputs.changed(**changes)


def _same_crash_files(study: Study, sources: list[CrashSource]) -> list[CrashSource]:
    """Read a file that the study has already as the study does: every sheet, with its people."""
    unanswered = [s for s in sources if not (has_answers(s) or s.layer or s.other_files())]
    by_contents = {contents_digest(Path(source.path)): source.path for source in unanswered}

    def named_now(path: str) -> str:
        return by_contents.get(contents_digest(study.path(path)), "")

    again = Inputs(
        crashes=[
            source
            for source in study.settings.inputs.crashes
            if all(map(named_now, Inputs(crashes=[source]).paths()))
        ]
    ).with_paths(named_now)
    found = []
    for source in sources:
        if source in unanswered and source.path in again.paths():
            found += [_over(old, source) for old in again.crashes if old.path == source.path]
        else:
            found.append(source)
    return found


def _over(old: Source, new: Source) -> Source:
    """Return `old`, with whatever `new` sets."""
    return old.changed(**new.model_dump(exclude_defaults=True))


def _street_answers(study: Study) -> StreetAnswers | None:
    source = study.settings.inputs.streets
    if source is None:
        return study.documents.get(STREET_ANSWERS)
    digest = contents_digest(study.path(source.path))
    return StreetAnswers(digest=digest, source=source.changed(path=Path(source.path).name))


def _without_paths(given: list[Answers]) -> list[Answers]:
    """A study keeps any file that a document names, so only the bare names are noted."""

    def bare(source: CrashSource) -> CrashSource:
        return Inputs(crashes=[source]).with_paths(lambda path: Path(path).name).crashes[0]

    return [answers.changed(source=bare(answers.source)) for answers in given]
