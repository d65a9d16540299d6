"""`Workbench`: the form, the running job, and the latest result."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets
from IPython.display import display

from rnadp._core.alignment import Alignment
from rnadp._core.errors import InputError, cause_of, warn
from rnadp._runtime.progress import Cancelled
from rnadp.cm._model import Model
from rnadp.cyk import AlignedBatch
from rnadp.data import example
from rnadp.reports import Download
from rnadp.widgets._controls import choice
from rnadp.widgets._explorer import Explorer
from rnadp.widgets._stills import is_live
from rnadp.widgets._viewer import Viewer, view
from rnadp.widgets._workbench.following import Feed, inherited
from rnadp.widgets._workbench.form import Form
from rnadp.widgets._workbench.jobs import Outcome, Part
from rnadp.widgets._workbench.messages import reworded
from rnadp.widgets._workbench.reporting import page_of
from rnadp.widgets._workbench.running import Runner, input_warnings
from rnadp.widgets._workbench.sources import File, Given

_FILENAMES = {
    "Stockholm": "aligned.sto",
    "aligned FASTA": "aligned.afa",
    "A2M": "aligned.a2m",
    "Clustal": "aligned.aln",
}
_STOPPED = "Stopped."
_LINKS_CLASS = "rnadp-links"
_LINKS_IN_A_ROW = f"""<style>
.{_LINKS_CLASS} .jp-OutputArea {{ display: flex; flex-flow: row wrap }}
.{_LINKS_CLASS} .jp-OutputArea-child:has(a[download]) {{ width: auto; table-layout: auto }}
.{_LINKS_CLASS} p {{ margin: 0 }}
</style>"""


class Workbench(Explorer):
    """A form that aligns, co-folds, makes a family or searches, with no code.

    Paste or upload, and press the job's button. The work runs in the background, and can be stopped. The
    result shows in the viewer, with what is worth a look, and links to the alignment, the model and a report.
    Bad input gives a message in their place.

    Parameters
    ----------
    family : path, optional
        The file to open on: a Stockholm alignment with an SS_cons line, or a .cm file. By default the bundled
        tRNA family.
    sequences : path, optional
        The FASTA file to open on, which is aligned at once. By default the bundled tRNAs.

    Attributes
    ----------
    result : AlignedBatch, CofoldedBatch, Alignment, Hits or None
        What the latest job returned: `align_all`, `cofold_all`, `multifold` or `search`.
        None after bad input.
    batch : AlignedBatch or None
        The same, if that job was an alignment.
    viewer : Viewer or None
        The viewer, if there is an alignment to see. The other attributes are those of `Explorer`.

    Raises
    ------
    OSError
        If a given file cannot be read.
    """

    def __init__(self, family: File | None = None, sequences: File | None = None) -> None:
        self.result: Any = None
        self.batch: AlignedBatch | None = None
        self.viewer: Viewer | None = None
        self._outcome: Outcome | None = None
        self._last_good: Outcome | None = None
        self._part: Part | None = None
        self._downloads: list[Download] = []  # but for the alignment's, whose format may change
        self._report: Download | None = None
        self._notices: list[str] = []
        self._failure: InputError | None = None
        self._presses = -1  # how many there had been when the latest job was run
        self._feeds = [Feed(self)]
        self._own_feed = Feed(self)

        self._form = Form(family or example("trna.sto"), sequences or example("trna.fa"))
        self._parts = choice("show", {"": 0})
        self._write_report = ipywidgets.Button(description="Write the report", tooltip="Runs the job again")
        self._reuse = ipywidgets.Button(description="Use as the family", tooltip="For the next job")
        self._restore = ipywidgets.Button(description="Bring back the last result", layout={"width": "auto"})
        self._runner = Runner(
            [self._form.button, self._parts, self._write_report, self._reuse, self._restore]
        )
        self._filename = choice("download as", _FILENAMES)
        self._viewer_box = ipywidgets.VBox()
        self._tools = ipywidgets.Box(layout={"flex_flow": "row wrap"})
        super().__init__(self._draw, presses=self._form, filename=self._filename)
        self._findings = self._own_feed.follower(lambda bench: self._findings_to_show(), otherwise="")
        self._findings._redraw(None)  # noqa: SLF001
        self._output.add_class(_LINKS_CLASS)
        self._style_sheet.value += _LINKS_IN_A_ROW
        above = [self._form, self._runner, self._output, self._tools]
        self.children = [*above, self._viewer_box, self._findings, self._style_sheet]
        self._form.button.on_click(self._submit)
        self._parts.observe(self._choose_part, "value")
        self._write_report.on_click(
            lambda button: self._in_background(self._make_report, "Writing the report.")
        )
        self._restore.on_click(lambda button: self._in_background(lambda: self._take(self._last_good)))
        self._reuse.on_click(self._use_as_family)

    @property
    def alignment(self) -> Alignment | None:
        """What the viewer shows: of several pairs or families, the chosen one. None if there is none."""
        return self.viewer.alignment if self.viewer else None

    @property
    def model(self) -> Model | None:
        """The model that `alignment` was aligned to or, if there was none, one built from it."""
        return self._part.model if self._part else None

    def follow(self, draw: Callable[["Workbench"], Any], otherwise: str = "There is no result.") -> Explorer:
        """Show something of the latest result in another cell, and again after each job.

        Parameters
        ----------
        draw : callable
            Called with this workbench. It returns what the `draw` of an `Explorer` does, or None.
        otherwise : str
            What to show in place of None, or while there is no result.

        Returns
        -------
        Explorer

        Examples
        --------
        >>> bench = Workbench()
        >>> bench.follow(lambda bench: bench.model.name).shown
        ('trna',)
        """
        return self._feeds[0].follower(draw, otherwise)

    def _findings_to_show(self) -> tuple[Any, ...]:
        assert self._outcome
        return (*(self._part.findings if self._part else ()), *self._outcome.findings)

    def _submit(self, button: ipywidgets.Button) -> None:
        def count_the_press() -> None:
            self._presses = self._form.value + 1
            self._form.value = self._presses  # which draws

        self._runner.start(partial(self._attempt, self._job_of_the_form()), count_the_press)

    def _in_background(self, work: Callable[[], None], label: str = "Working.") -> None:
        self._runner.start(partial(self._attempt, work), partial(self._redraw, None), label)

    def _choose_part(self, change: dict[str, Any]) -> None:
        is_being_filled = self._parts.disabled or self._presses != self._form.value  # by a job
        if not is_being_filled:
            self._in_background(partial(self._open_part, change["new"]))

    def _attempt(self, work: Callable[[], None]) -> None:
        """Keep what went wrong, for `_draw` to show."""
        self._failure = None
        self._notices = [notice for notice in self._notices if notice != _STOPPED]
        with input_warnings() as warned:
            try:
                work()
            except Cancelled:
                warned[:] = [_STOPPED]
            except InputError as error:
                self._failure = InputError(reworded(str(error)))
            except OSError as error:
                self._failure = InputError(cause_of(error))
            except Exception as error:  # a bug, which a thread would hide in Jupyter's log
                self._failure = InputError(f"{type(error).__name__}: {error}")
        self._notices = list(dict.fromkeys([*self._notices, *map(reworded, warned)]))

    def _job_of_the_form(self) -> Callable[[], None]:
        """The form is read now, as it may be edited while the job runs."""
        return partial(self._run, partial(self._form.job.value.run, self._form.request()))

    def _run(self, job: Callable[[], Outcome]) -> None:
        """A job that is stopped leaves the last result as it was."""
        try:
            outcome = job()
            self._runner.raise_if_stopped()
        except Cancelled:
            raise
        except Exception:
            self._take(None)
            raise
        self._take(outcome)

    def _take(self, outcome: Outcome | None) -> None:
        self._outcome = outcome
        self._last_good = outcome or self._last_good
        self.result = outcome.result if outcome else None
        self.batch = self.result if isinstance(self.result, AlignedBatch) else None
        self._notices = []
        labels = [label for label, _ in outcome.parts] if outcome else []
        self._parts.options = [(label, place) for place, label in enumerate(labels)]
        self._parts.value = 0 if self._parts.options else None
        self._open_part(self._parts.value)

    def _open_part(self, place: int | None) -> None:
        self._part = None
        self._report = None
        self._show_viewer(None)
        try:
            files = self._outcome.downloads if self._outcome else {}
            self._downloads = [Download(content, name) for name, content in files.items()]
            if self._outcome and place is not None:
                _, make = self._outcome.parts[place]
                part = make()
                self._show_viewer(view(part.viewed))
                self._downloads.append(Download(part.model, "model.cm"))
                self._part = part
        finally:
            self._show_tools()
            for feed in self._own_feed, *self._feeds:
                feed.publish(self)

    def _show_viewer(self, viewer: Viewer | None) -> None:
        self._viewer_box.children = [viewer] if viewer else []
        if self.viewer:
            self.viewer._release()  # noqa: SLF001
        self.viewer = viewer

    def _show_tools(self) -> None:
        is_shown = {
            self._parts: len(self._parts.options) > 1,
            self._filename: self._part,
            self._write_report: self._outcome,
            self._reuse: self._part,
            self._restore: self._last_good and not self._outcome,
        }
        self._tools.children = [tool for tool in is_shown if is_shown[tool]]

    def _make_report(self) -> None:
        assert self._outcome
        report = self._part.report if self._part and self._part.report else self._outcome.report
        self._report = Download(page_of(report), "report.html")

    def _use_as_family(self, button: ipywidgets.Button) -> None:
        assert self.alignment
        self._form.use_as_family(Given("result.sto", self.alignment.text().encode(errors="replace")))

    def _draw(self, presses: int, filename: str) -> tuple[Any, ...]:
        if presses != self._presses:  # the opening job, or one that a program asked for
            self._attempt(self._job_of_the_form())
            self._presses = presses
        for notice in self._notices:
            warn(notice)
        if self._failure and not self._outcome:
            raise self._failure
        if self._failure:
            warn(str(self._failure))
        if not self._outcome:
            return ()
        alignments = [Download(self.alignment, filename)] if self.alignment else []
        return (self._outcome.words, *alignments, *self._downloads, *([self._report] if self._report else []))

    def _ipython_display_(self) -> None:
        super()._ipython_display_()
        self._output.layout.min_height = None  # the links share a line, and no chart is replaced here
        if is_live():
            for feed in inherited(self._feeds):
                self._feeds.append(feed)
                feed.publish(self)
        elif self.viewer:
            display(self.viewer, self._findings)
