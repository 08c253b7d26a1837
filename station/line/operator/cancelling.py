"""Taking back one scan, or aborting one test, while the other channels go on."""

from collections import deque

from station.core.errors import ConflictError, InputError
from station.core.language.phrases import say
from station.core.verdict import Verdict
from station.line.custody import Custody
from station.line.line import Line
from station.line.operator.replies import ScanReply
from station.line.state import Request, Stage

_REMEMBERED_SCANS = 1000


class Cancelling:
    def __init__(self, line: Line) -> None:
        self._line = line
        self._started: deque[Request] = deque(maxlen=_REMEMBERED_SCANS)
        self._taken_back: set[str] = set()

    def note_started(self, request: Request) -> None:
        self._started.append(request)
        self._taken_back.discard(request.cell_id.upper())

    def was_taken_back(self, cell_id: str) -> bool:
        return cell_id.upper() in self._taken_back

    def cancel(self, number: int | None, who: str) -> ScanReply:
        """Cancels a channel's scan or test, or with no channel the last scan."""
        request = self._last_scan() if number is None else self._request_on(number)
        cell = request.cell_id
        if self._line.abort(request, who):
            aborted = say(
                "The test of {cell} is aborted. Take the cell out, and check the open batch.", cell=cell
            )
            reply = ScanReply("warning", aborted)
        else:
            self._refuse_if_measured(request)
            self._line.cancel(request.request_id, who)
            reply = ScanReply("ok", say("The scan of {cell} is cancelled.", cell=cell))
        self._taken_back.add(cell.upper())
        return reply

    def _last_scan(self) -> Request:
        """Goes back through the scans that wait, but aborts no test other than that of the very last."""
        view = self._line.dispatcher.view()
        testing = {each.request: each.number for each in view.channels if each.custody is Custody.TESTING}
        under_way = set(view.under_way)
        request = next((each for each in reversed(self._started) if each in under_way), None)
        if self._started and request != self._started[-1]:
            self._refuse_if_measured(self._started[-1])
        if request is None:
            raise InputError(say("There is no scan to cancel."))
        if request in testing and request != self._started[-1]:
            raise ConflictError(
                say(
                    "The test of {cell} has begun. To end it, press Abort on channel {channel}.",
                    cell=request.cell_id,
                    channel=testing[request],
                )
            )
        return request

    def _request_on(self, number: int) -> Request:
        channel = self._line.dispatcher.channel(number)
        if channel.request:
            return channel.request
        if channel.last_request:
            self._refuse_if_measured(channel.last_request)
        raise InputError(say("There is no scan to cancel."))

    def _refuse_if_measured(self, request: Request) -> None:
        progress = self._line.dispatcher.progress(request.request_id)
        if progress is None:
            return
        is_valid = progress.record is not None and progress.record.outcome.verdict is not Verdict.RETEST
        if is_valid or (progress.stage is Stage.TESTING and not self.was_taken_back(request.cell_id)):
            raise ConflictError(
                say(
                    "{cell} has been tested. If its batch or serial is wrong, ask QA to correct that.",
                    cell=request.cell_id,
                )
            )
