"""The one place where scans, channels and workers meet. It does no I/O, so Stop never waits for any."""

import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from station.core.errors import ConflictError, InputError, StationError
from station.core.language.phrases import listing, say
from station.line.custody import Channel, Custody, Range
from station.line.state import Health, LaneStatus, Progress, Request, Stage
from station.store.reading import Record

_MAX_WAITING = 500
_REMEMBERED_REQUESTS = 2000
_ASKED_FOR = (Custody.RESERVED, Custody.LOADING)
LANE_WENT_DOWN = say("Its lane went offline.")
Post = tuple[int, ...]
"""The channels that share a voltmeter and a worker: a lane's, or on an overlapped lane just one."""


class LaneDownError(ConflictError):
    """The channel's lane is offline or locked."""


class StoppedError(ConflictError):
    """Nothing starts until someone resumes."""


@dataclass(frozen=True)
class LineView:
    channels: tuple[Channel, ...] = ()
    lanes: tuple[LaneStatus, ...] = ()
    waiting: tuple[Request, ...] = ()
    stopped: bool = False
    problem: str = ""
    """Why results can't be stored at present, or empty."""
    posts: Mapping[Post, LaneStatus] = field(default_factory=dict)
    dropped: tuple[Request, ...] = ()
    """The scans that Stop or a lane's fault cancelled, until their cells are scanned again."""

    def status_of(self, channel: Channel) -> LaneStatus:
        """A lock holds for its whole lane. Any other trouble is one post's."""
        lane = next(each for each in self.lanes if each.name == channel.lane)
        return lane if lane.health is Health.LOCKED else self.posts[self._post_of(channel)]

    def is_blind(self, channel: Channel) -> bool:
        """A voltmeter that is testing can't look at its other channels."""
        post = self._post_of(channel)
        return any(each.number in post and each.custody is Custody.TESTING for each in self.channels)

    def _post_of(self, channel: Channel) -> Post:
        return next(post for post in self.posts if channel.number in post)

    @property
    def under_way(self) -> list[Request]:
        return [*(channel.request for channel in self.channels if channel.request), *self.waiting]


class Dispatcher:
    def __init__(self, lane_by_post: Mapping[Post, str]) -> None:
        self._changed = threading.Condition()
        self._channels = {at: Channel(at, lane) for post, lane in lane_by_post.items() for at in post}
        self._post_of = {at: post for post in lane_by_post for at in post}
        self._posts = {post: LaneStatus(lane) for post, lane in lane_by_post.items()}
        self._lanes = {lane: LaneStatus(lane) for lane in lane_by_post.values()}
        self._aborts = {post: threading.Event() for post in lane_by_post}
        self._waiting: list[Request] = []
        self._dropped: OrderedDict[str, Request] = OrderedDict()
        self._progress: OrderedDict[str, Progress] = OrderedDict()
        self._stopped = False
        self._store_problem = ""
        self._unstored: dict[int, str] = {}
        self._turns = count(1)
        self.finished = 0
        """Counts results, so that others can tell when there is something new."""
        self.work_for = {post: threading.Event() for post in lane_by_post}
        """Set when a post has a channel to look at."""

    def view(self) -> LineView:
        with self._changed:
            channels = tuple(self._channels[number] for number in sorted(self._channels))
            lanes, waiting = tuple(self._lanes.values()), tuple(self._waiting)
            posts, dropped = dict(self._posts), tuple(self._dropped.values())
            return LineView(channels, lanes, waiting, self._stopped, self._problem, posts, dropped)

    def channel(self, number: int) -> Channel:
        with self._changed:
            if number not in self._channels:
                raise InputError(
                    say(
                        "There is no channel {number}. The channels are {numbers}.",
                        number=number,
                        numbers=listing(sorted(self._channels)),
                    )
                )
            return self._channels[number]

    def progress(self, request_id: str) -> Progress | None:
        with self._changed:
            return self._progress.get(request_id)

    def wait_for(self, request_id: str, stages: Sequence[Stage], timeout_s: float) -> Progress:
        """Returns early, too, where the request is cancelled."""
        with self._changed:
            ends = (*stages, Stage.CANCELLED)
            self._changed.wait_for(lambda: self._progress[request_id].stage in ends, timeout_s)
            return self._progress[request_id]

    def wait_until_over(self, request_id: str, timeout_s: float) -> Progress:
        return self.wait_for(request_id, [Stage.DONE], timeout_s)

    def wait_for_the_look(self, request: Request, timeout_s: float) -> Progress:
        """Until a channel that is reserved for it has been looked at."""

        def is_settled() -> bool:
            reserved = (each.request for each in self._channels.values() if each.custody is Custody.RESERVED)
            return request not in reserved

        with self._changed:
            self._changed.wait_for(is_settled, timeout_s)
            return self._progress[request.request_id]

    def refuse_if_stopped(self) -> None:
        if self._stopped:
            raise StoppedError(say("The station is stopped. Resume it, then scan the cell again."))

    def add(self, request: Request) -> None:
        with self._changed:
            self.refuse_if_stopped()
            if self._problem:
                raise StationError(self._problem)
            if len(self._waiting) >= _MAX_WAITING:
                raise ConflictError(
                    say("{count} cells are already waiting. Let the line catch up.", count=_MAX_WAITING)
                )
            if request.channel is None:
                self._note(Progress(request, Stage.WAITING))
                self._waiting.append(request)
                self._hand_out()
            else:
                self._reserve(self._named(request.channel), request)
            self.forget_dropped(request.cell_id)

    def forget_dropped(self, cell_id: str) -> None:
        with self._changed:
            self._dropped.pop(cell_id.upper(), None)

    def cancel(self, request_id: str, why: str) -> None:
        """One scan whose test has not begun. The rest of the line goes on."""
        with self._changed:
            progress = self._progress[request_id]
            channel = next(
                (each for each in self._channels.values() if each.request == progress.request), None
            )
            if progress.request in self._waiting:
                self._waiting.remove(progress.request)
                self._note(Progress(progress.request, Stage.CANCELLED, reason=why))
            elif channel and channel.custody in _ASKED_FOR:
                self._cancel(channel, why)
                self._hand_out()
            elif progress.stage is not Stage.CANCELLED:
                raise ConflictError(say("The test of {cell} has begun.", cell=progress.request.cell_id))

    def abort(self, request: Request) -> bool:
        """Ends one running test as a RETEST. Gives False where its cell is not being measured."""
        with self._changed:
            for channel in self._channels.values():
                if (
                    channel.request == request
                    and channel.custody is Custody.TESTING
                    and not channel.is_measured
                ):
                    self._aborts[self._post_of[channel.number]].set()
                    self._put(replace(channel, is_aborted=True))
                    return True
            return False

    def end_measuring(self, number: int) -> bool:
        """Gives whether the test was aborted. From now on it can't be."""
        with self._changed:
            self._put(channel := replace(self._channels[number], is_measured=True))
            return channel.is_aborted

    def confirm_empty(self, number: int, turn: int | None = None) -> bool:
        """Someone has looked into the holder. With a `turn`, it counts only if nothing happened since."""
        with self._changed:
            channel = self.channel(number)
            if channel.custody is not Custody.UNSURE or turn not in (None, channel.turn):
                return False
            self._put(channel.confirmed_empty(next(self._turns)))
            self.work_for[self._post_of[channel.number]].set()
            return True

    def doubt(self, number: int, request: Request | None, why: str) -> None:
        """A cell may lie there from before the line began. With no request, it is not known which."""
        with self._changed:
            self._put(self._channels[number].doubted(request, why, next(self._turns)))

    def restore(self, number: int, request: Request, record: Record, resting_v: Range | None) -> None:
        """Puts back a result from before the line began. The first look must bear it out."""
        with self._changed:
            asked = replace(self._channels[number], request=request, turn=next(self._turns))
            self._put(
                replace(asked.tested(record, resting_v, is_watched=False), is_from_before_a_restart=True)
            )

    def stop(self) -> None:
        """Aborts every pulse, cancels every scan, and refuses new ones until `resume`."""
        why = say("The station was stopped.")
        with self._changed:
            self._stopped = True
            for abort in self._aborts.values():
                abort.set()
            for channel in sorted(self._channels.values(), key=lambda each: each.turn):
                if channel.custody in _ASKED_FOR:
                    self._drop(channel, why)
            while self._waiting:
                self._keep_dropped(request := self._waiting.pop(0))
                self._note(Progress(request, Stage.CANCELLED, reason=why))

    def resume(self) -> None:
        with self._changed:
            self._stopped = False

    def set_problem(self, problem: str) -> None:
        with self._changed:
            self._store_problem = problem

    def set_unstored(self, test_id: int, why: str | None) -> None:
        """A finished test that the store has refused. None once it has taken it."""
        with self._changed:
            self._unstored.pop(test_id, None)
            if why:
                self._unstored[test_id] = why

    def set_health(self, post: Post, health: Health, message: str = "") -> None:
        with self._changed:
            lane = self._posts[post].name
            self._posts[post] = LaneStatus(lane, health, message)
            of_lane = {each: status for each, status in self._posts.items() if status.name == lane}
            self._lanes[lane] = _joined(list(of_lane.values()))
            for down in {Health.READY: (), Health.OFFLINE: [post], Health.LOCKED: of_lane}[health]:
                self._give_back_reserved(down)
                for channel in self._of_post(down):
                    if channel.custody in _ASKED_FOR:
                        self._drop(channel, LANE_WENT_DOWN)
                    self._put(self._channels[channel.number].unseen())
            self._hand_out()

    def saw(self, seen: Channel, voltage_v: float | None, now_s: float) -> None:
        """A look at an idle channel. If someone has acted on it since, only a cell that was seen counts."""
        with self._changed:
            before = self._channels[seen.number]
            is_vouched = before.request is not None and before.request.channel is not None
            is_stale = before.turn != seen.turn and (voltage_v is None or is_vouched)
            if is_stale or before.custody in (Custody.LOADING, Custody.TESTING):
                return
            self._put(after := before.seen(voltage_v, now_s))
            if before.request and after.custody is Custody.LOADING:
                self._note(Progress(before.request, Stage.LOADING, after.number))
            elif before.request and after.request is None:
                self._waiting.insert(0, before.request)
            self._hand_out()

    def begin(self, seen: Channel, total_s: float) -> threading.Event | None:
        """Gives the event that aborts the test, or None where Stop came first or nothing can be stored."""
        with self._changed:
            channel = self._channels[seen.number]
            if channel.request is None or channel.turn != seen.turn or self._problem:
                return None
            post = self._post_of[channel.number]
            self._aborts[post] = threading.Event()
            self._put(channel.testing(total_s))
            self._give_back_reserved(post)
            self._hand_out()
            return self._aborts[post]

    def show_queued(self, seen: Channel, *, is_queued: bool) -> None:
        with self._changed:
            channel = self._channels[seen.number]
            if channel.turn == seen.turn and channel.custody is Custody.LOADING:
                self._put(replace(channel, is_queued=is_queued))

    def show_begun(self, request: Request, number: int) -> None:
        """The test is in the store, so its request id holds from now on, across a restart."""
        with self._changed:
            self._note(Progress(request, Stage.TESTING, number))

    def show_live(self, number: int, elapsed_s: float, points: Sequence[tuple[float, float]]) -> None:
        with self._changed:
            channel = self._channels[number]
            self._channels[number] = replace(channel, elapsed_s=elapsed_s, live_v=(*channel.live_v, *points))

    def finish(self, number: int, record: Record, resting_v: Range | None) -> None:
        with self._changed:
            channel = self._channels[number]
            assert channel.request is not None
            # Along a switch, the looks are too far apart to rule out a change of cell.
            is_watched = len(self._post_of[number]) == 1 and self._is_ready(channel)
            self._put(channel.tested(record, resting_v, is_watched=is_watched))
            self.finished += 1
            self._note(Progress(channel.request, Stage.DONE, number, record))

    def abandon(self, number: int, why: str) -> None:
        """The test that was to begin has left no result."""
        with self._changed:
            self._cancel(self._channels[number], why)

    @property
    def _problem(self) -> str:
        if not self._unstored:
            return self._store_problem
        held = "1 result waits" if len(self._unstored) == 1 else f"{len(self._unstored)} results wait"
        why = self._store_problem or next(iter(self._unstored.values()))
        return f"{why} {held} to be stored: leave the station running."

    def _named(self, number: int) -> Channel:
        channel = self.channel(number)
        if channel.request:
            raise ConflictError(f"Channel {number} is busy. Wait for its verdict.")
        if not self._is_ready(channel):
            raise LaneDownError(self.view().status_of(channel).message)
        return channel

    def _hand_out(self) -> None:
        ready = list(filter(self._is_ready, self._channels.values()))
        # A voltmeter that is testing can't look at its other channels.
        blind = {at for each in ready if each.custody is Custody.TESTING for at in self._post_of[each.number]}
        for request in list(self._waiting):
            ready = [self._channels[each.number] for each in ready]
            # A cell that a channel is kept for goes back to it, or two channels would claim one cell.
            kept = [each for each in ready if each.is_kept_for(request.cell_id)]
            suited = [each for each in ready if request.suited is None or each.number in request.suited]
            able = [
                each
                for each in suited
                if (each in kept or not kept) and each.number not in blind and each.may_take(request.cell_id)
            ]
            if able:
                busy = [each.lane for each in ready if each.request]
                self._waiting.remove(request)
                # The longest unused, so that a verdict stays on show and a batch spreads over the channels.
                self._reserve(
                    min(able, key=lambda each: (busy.count(each.lane), each.turn, each.number)), request
                )
            elif not any(each.custody is Custody.FREE or each.custody is Custody.UNSURE for each in ready):
                return

    def _reserve(self, channel: Channel, request: Request) -> None:
        for other in list(self._channels.values()):
            if (
                other.number != channel.number
                and other.custody is Custody.TESTED
                and other.is_kept_for(request.cell_id)
            ):
                self._put(other.disowned())
        self._put(after := channel.reserved(request, next(self._turns)))
        is_loading = after.custody is Custody.LOADING
        self._note(
            Progress(request, Stage.LOADING, after.number) if is_loading else Progress(request, Stage.WAITING)
        )
        self.work_for[self._post_of[channel.number]].set()

    def _give_back_reserved(self, post: Post) -> None:
        for channel in sorted(self._of_post(post), key=lambda each: -each.turn):
            if channel.custody is Custody.RESERVED and channel.request and channel.request.channel is None:
                self._waiting.insert(0, channel.request)
                self._put(replace(channel.given_back(), turn=next(self._turns)))

    def _cancel(self, channel: Channel, why: str) -> None:
        assert channel.request is not None
        self._put(channel.cancelled(why, next(self._turns)))
        self._note(Progress(channel.request, Stage.CANCELLED, reason=why))
        self.work_for[self._post_of[channel.number]].set()

    def _drop(self, channel: Channel, why: str) -> None:
        assert channel.request is not None
        self._keep_dropped(channel.request)
        self._cancel(channel, why)

    def _keep_dropped(self, request: Request) -> None:
        self._dropped[request.cell_id.upper()] = request
        if len(self._dropped) > _REMEMBERED_REQUESTS:
            self._dropped.popitem(last=False)

    def _of_post(self, post: Post) -> list[Channel]:
        return [self._channels[number] for number in post]

    def _is_ready(self, channel: Channel) -> bool:
        own, lane = self._posts[self._post_of[channel.number]], self._lanes[channel.lane]
        return own.health is lane.health is Health.READY

    def _put(self, channel: Channel) -> None:
        self._channels[channel.number] = channel
        self._changed.notify_all()

    def _note(self, progress: Progress) -> None:
        self._progress[progress.request.request_id] = progress
        self._progress.move_to_end(progress.request.request_id)
        if len(self._progress) > _REMEMBERED_REQUESTS:
            self._progress.popitem(last=False)
        self._changed.notify_all()


def _joined(posts: Sequence[LaneStatus]) -> LaneStatus:
    """A lane is ready while any of its posts is, and then tells the trouble of the others."""
    if locked := [each for each in posts if each.health is Health.LOCKED]:
        return locked[0]
    health = Health.READY if any(each.health is Health.READY for each in posts) else Health.OFFLINE
    return LaneStatus(
        posts[0].name, health, " ".join(dict.fromkeys(each.message for each in posts if each.message))
    )
