"""One pair that this site is looking after: its stage, its commands, and what the two displays have taken."""

import cmath
import math
from collections.abc import Collection, Sequence
from functools import cache

from ipc.advisory_delivery import EXPIRY_SCANS, Delivered
from ipc.forecast import NO_COMMAND
from ipc.margins import ENOUGH_TO_HOLD
from ipc.probe import Outlook
from ipc.resolution import NO_PLAN, AxisPlan, Plan, Senses, Side, choose, commands_of
from ipc.thresholds import Thresholds, widening
from ipc.tracks import Key, Picture
from protocol.geometry import SLOW_SCAN_S
from protocol.ground.conflicts import Conflict, Stage
from protocol.radio.advisories import AXES, MEANINGS, Advisory, Axis, Command, Lamp, Level, Resolution, Strength
from protocol.radio.panel import COMMAND_S, LOCK_S
from protocol.radio.transactions import Buttons
from protocol.units import M_PER_NMI

SIDES = KEEPER, OTHER = 0, 1

_LINGER_S = 6.0  # so that lights do not flicker on the edge of a threshold
_CONFIRM_SCANS = 0.9  # a second scan must agree before a command is given, or withdrawn
_URGENT_S = 22.0
_RESPONSE_S = 10.0  # to the next pass of the beam, the pilot's delay, and rolling in
_PATIENCE_S = 18.0  # by now a response must show in the track
_TURN_ENDS_S = 32.0
_REFUSAL_STANDS_S = 8.0
_TAKING_OVER_S = 12.0
_LEVEL_WITHIN_FT = 500.0
_EASES_AT = 2.0  # times the distances that call for a command
_PULL_OUT_FT = 400.0
_NEVER = -math.inf
_UNLOCKED: list[Senses] = [(0, 0), (0, 0)]
_lamp_of = cache(Lamp)
_FLASHING = Stage.WARNING, Stage.COMMAND


class Case:
    def __init__(self, keys: tuple[Key, Key], names: tuple[str, str], limits: Thresholds, scan_s: float) -> None:
        self.keys = keys
        self.names = names
        """The two aircraft's names, as the displays know them."""
        self.stage: Stage | None = None
        self.plan: Plan = NO_PLAN
        self.answers = [Buttons.NONE, Buttons.NONE]
        self.alerted_s: float | None = None
        """When the controller was told."""
        self._limits = limits
        self._scan_s = scan_s
        self._near_s = self._warning_s = self._alert_s = self._inherited_s = _NEVER
        self._changing_s = math.inf
        """When the probe first said that commands should begin, or end."""
        self._given_s: dict[tuple[int, Command], float] = {}
        self._refused_s: dict[tuple[int, Command], float] = {}
        self._turning = [0, 0]
        """The sense in which each aircraft has been told to turn."""
        self._locks = list(_UNLOCKED)
        self._locked_until_s = [_NEVER, _NEVER]
        """By axis: the senses last read from the keeper's register, and until when they are sure to stay locked."""

    def inherit(self, conflict: Conflict, now_s: float) -> None:
        """Take over the pair from another site, keeping the commands in that site's conflict table."""
        first, second = conflict.parties
        self.names, self._inherited_s = (first.name, second.name), now_s
        self.alerted_s = now_s - self._scan_s if conflict.controller_alert else None
        plan = [AxisPlan(), AxisPlan()]
        for side, party in enumerate(conflict.parties):
            self.answers[side] = Buttons[party.answer.upper()] if party.answer else Buttons.NONE
            for axis, _, strength in (MEANINGS[command] for command in party.commands):
                senses = first.senses[axis], second.senses[axis]
                plan[axis] = plan[axis]._replace(senses=senses).with_strength(side, strength)
        self._adopt(tuple(plan), now_s - self._scan_s)

    def review(self, picture: Picture, outlook: Outlook, barred: Sequence[Collection[Command]]) -> None:
        """Update the commands and the stage. `barred` has the commands that each aircraft's other conflicts forbid."""
        now_s = picture.time_s
        if self.plan == NO_PLAN:
            threatened = outlook.command_in_s < math.inf
            self._changing_s = min(self._changing_s, now_s) if threatened else math.inf
            confirmed = now_s - self._changing_s >= _CONFIRM_SCANS * self._scan_s or outlook.command_in_s < _URGENT_S
            if confirmed and (self.alerted_s is not None or not outlook.alert):
                self._changing_s = math.inf
                self._resolve(picture, barred)
        else:
            self._changing_s = min(self._changing_s, now_s) if outlook.safe else math.inf
            if now_s - self._changing_s >= _CONFIRM_SCANS * self._scan_s / 2:
                self._changing_s = math.inf
                self._adopt(NO_PLAN, now_s)
            else:
                self._ease(picture, outlook)
                if not outlook.safe and not math.isnan(outlook.miss_ft):
                    self._resolve(picture, barred)
        self._review_stage(outlook, now_s)

    def advisory(self, picture: Picture, side: int) -> Advisory | None:
        """Return the advisory to send to one aircraft now, or None if its display is best left alone."""
        now_s, flashing = picture.time_s, self.stage in _FLASHING
        lamp = self._lamp(picture, side, flashing) if flashing or now_s < self._near_s + _LINGER_S else None
        if self.plan == NO_PLAN:
            return Advisory(self.names[1 - side], lamp)
        resolutions = [each.for_side(side) for each in self.plan]
        for axis, plan in enumerate(self.plan):
            outlasts = (
                self._locks[axis] == plan.senses
                and self._locked_until_s[axis] > now_s + EXPIRY_SCANS * self._scan_s + COMMAND_S
            )
            if side == OTHER and any(plan.senses) and not outlasts:
                # A slow sensor can send the command only just after the keeper's pass. That uplink is left to arrive.
                is_locked = self._locks[axis] == plan.senses and self._locked_until_s[axis] > now_s + COMMAND_S
                if now_s < self._inherited_s + _TAKING_OVER_S or (is_locked and self._scan_s > SLOW_SCAN_S):
                    return None
                resolutions[axis] = Resolution()
        return Advisory(self.names[1 - side], lamp, tuple(resolutions))

    def take_delivery(self, side: int, delivered: Delivered, now_s: float) -> None:
        """Bring the plan into line with a display's register. Refused commands are replanned at the next probe."""
        self.answers[side] = delivered.held.answer
        if (
            self.plan == NO_PLAN
            and self._locks == _UNLOCKED
            and not (delivered.sent.resolves or delivered.held.resolves)
        ):
            return
        plan = list(self.plan)
        for axis, asked, held in zip(AXES, delivered.sent.resolutions, delivered.held.resolutions, strict=True):
            taken = asked.senses == held.senses
            if side == KEEPER:
                if held.senses != self._locks[axis]:
                    self._locks[axis], self._locked_until_s[axis] = held.senses, _NEVER
                if taken and held.sense:
                    self._locked_until_s[axis] = max(self._locked_until_s[axis], delivered.issued_s + LOCK_S)
                elif (held.sense and held.senses != plan[axis].senses) or asked.senses == plan[axis].senses:
                    plan[axis] = AxisPlan()
            if asked.strength > held.strength * taken and (side == OTHER or taken or not held.sense):
                refused = (
                    c for c, m in MEANINGS.items() if m[:2] == (axis, asked.sense) and m[2] > held.strength * taken
                )
                self._refused_s |= {(side, command): now_s for command in refused}
                plan[axis] = plan[axis].with_strength(side, min(plan[axis].strengths[side], held.strength * taken))
        if self.plan != NO_PLAN and tuple(plan) == NO_PLAN:
            self._changing_s = _NEVER  # there is no need to wait for a second scan again
        self._adopt(tuple(plan), now_s)

    def _review_stage(self, outlook: Outlook, now_s: float) -> None:
        commanded = self.plan != NO_PLAN
        self._near_s = now_s if outlook.near else self._near_s
        self._warning_s = now_s if outlook.warning or outlook.command_in_s < math.inf else self._warning_s
        self._alert_s = now_s if outlook.alert or (commanded and self.alerted_s is not None) else self._alert_s
        if now_s >= self._alert_s + _LINGER_S:
            self.alerted_s = None
        elif self.alerted_s is None:
            self.alerted_s = now_s
        if commanded:
            self.stage = Stage.COMMAND
        elif now_s < self._warning_s + _LINGER_S:
            self.stage = Stage.WARNING
        elif now_s < self._alert_s + _LINGER_S:
            self.stage = Stage.ALERT
        else:
            self.stage = Stage.PROXIMITY if now_s < self._near_s + _LINGER_S else None

    def _resolve(self, picture: Picture, barred: Sequence[Collection[Command]]) -> None:
        """Choose commands, assuming that silent pilots will not act. If the margin is too small, count on them too."""
        now_s = picture.time_s
        silent = [self._is_silent(side, now_s) for side in SIDES]
        forbidden = [{*barred[side], *self._barred(picture, side)} for side in SIDES]
        for doubted in dict.fromkeys([tuple(silent), (False, False)]):
            sides = [
                Side(index, forbidden[side], self._delays_s(picture, side, doubted[side]), self._turning[side])
                for side, index in enumerate(map(picture.index_of.__getitem__, self.keys))
            ]
            plan, margin = choose(picture, self._limits, sides, self.plan, self._locks)
            self._adopt(plan, now_s)
            if margin >= ENOUGH_TO_HOLD:
                break

    def _ease(self, picture: Picture, outlook: Outlook) -> None:
        """Weaken a positive command ("climb") to a negative one ("don't descend") that keeps the separation gained.

        This happens once the command has done its work, or when a descent nears the ground.
        """
        limits, (vertical, level) = self._limits, self.plan
        first, second = indices = [picture.index_of[key] for key in self.keys]
        above_ft = (picture.altitude_ft[first] - picture.altitude_ft[second]) * vertical.senses[KEEPER]
        opening = (picture.climb_fps[first] - picture.climb_fps[second]) * vertical.senses[KEEPER] >= 0
        enough_m = _EASES_AT * limits.command_nmi * M_PER_NMI * widening(picture.height_ft[first])
        for side, index in enumerate(indices):
            sinking = vertical.senses[side] < 0 and picture.height_ft[index] < limits.lowest_descent_ft - _PULL_OUT_FT
            if sinking or (opening and above_ft > _EASES_AT * limits.command_ft):
                vertical = vertical.with_strength(side, min(vertical.strengths[side], Strength.NEGATIVE))
            if outlook.miss_m > enough_m and self._has_had_time(side, picture.time_s):
                level = level.with_strength(side, min(level.strengths[side], Strength.NEGATIVE))
        self._adopt((vertical, level), picture.time_s)

    def _adopt(self, plan: Plan, now_s: float) -> None:
        if plan != self.plan:
            self.plan, level = plan, plan[Axis.HORIZONTAL]
            for side in SIDES:
                if level.strengths[side] != Strength.NEGATIVE:  # a turn that has been eased still shows in the track
                    self._turning[side] = level.senses[side] * bool(level.strengths[side])
            given = ((side, command) for side in SIDES for command in commands_of(plan, side))
            self._given_s = {each: self._given_s.get(each, now_s) for each in given}

    def _barred(self, picture: Picture, side: int) -> Collection[Command]:
        height_ft = picture.height_ft[picture.index_of[self.keys[side]]]
        if abs(height_ft) < self._limits.lowest_command_ft:
            return list(Command)
        lately = picture.time_s - _REFUSAL_STANDS_S
        refused = [command for (each, command), at_s in self._refused_s.items() if each == side and at_s > lately]
        return refused + [Command.DESCEND] * bool(height_ft < self._limits.lowest_descent_ft)

    def _has_had_time(self, side: int, now_s: float) -> bool:
        return any(each == side and now_s - at_s >= _PATIENCE_S for (each, _), at_s in self._given_s.items())

    def _is_silent(self, side: int, now_s: float) -> bool:
        answer = self.answers[side]
        return answer is Buttons.CANNOT_COMPLY or (answer is Buttons.NONE and self._has_had_time(side, now_s))

    def _delays_s(self, picture: Picture, side: int, doubted: bool) -> list[list[float]]:
        """Return how soon a pilot would act on each choice in each axis, or infinity for never.

        The effect of an old command is already in the track, so only a turn that is still under way is counted on for
        more.
        """
        response_s = _RESPONSE_S + self._scan_s / 2 * side
        turn = picture.turn_rad_per_s[picture.index_of[self.keys[side]]]
        delays_s = [[math.inf if doubted else response_s] * 5 for _ in AXES]
        for (each, command), at_s in self._given_s.items():
            if each == side and not doubted:
                (axis, sense, strength), age_s = MEANINGS[command], picture.time_s - at_s
                under_way = axis is Axis.HORIZONTAL and turn * sense > 0 and age_s < _TURN_ENDS_S
                credited = age_s < _PATIENCE_S or under_way
                delays_s[axis][NO_COMMAND + sense * strength] = max(response_s - age_s, 0) if credited else math.inf
        return delays_s

    def _lamp(self, picture: Picture, side: int, flashing: bool) -> Lamp:
        """Return the lamp for the threat. Its clock position is relative to the track, as the heading is not known."""
        own, threat = picture.index_of[self.keys[side]], picture.index_of[self.keys[1 - side]]
        (place_m, velocity, altitude_ft), (their_m, their_velocity, their_ft) = (
            picture.states[own],
            picture.states[threat],
        )
        apart_m, above_ft = their_m - place_m + (their_velocity - velocity) * self._scan_s, their_ft - altitude_ft
        hours = round((cmath.phase(velocity) - cmath.phase(apart_m)) / math.tau * 12)
        level: Level = "high" if above_ft >= _LEVEL_WITHIN_FT else "low" if above_ft <= -_LEVEL_WITHIN_FT else "level"
        return _lamp_of((hours - 1) % 12 + 1, level, flashing)
