"""A site's controller: sends measurements, applies the setpoints that come back, keeps their guard, and falls back when they expire.

    pip install nats-py
    echo '{"time": "2024-06-01T14:15:00+02:00", "series": {"load1": 212, "pv1": 80}, "state": {"storage_kwh": {"ess1": 420}}}' |
        NATS_URL=nats://controller:PASSWORD@127.0.0.1:4222 python controller.py north ess1=250

After the feeder comes each battery's power rating in kW, which the guard may use in full. Between the
steps' measurements, a line such as {"grid_kw": 950} is what the connection's meter says, positive on import.
Put your meters in place of `readings`, and your devices in `Devices.drive`.
"""

import asyncio
import contextlib
import json
import os
import sys
from collections.abc import AsyncIterator
from datetime import datetime, timezone
from typing import Any

import nats
import nats.errors
from nats.aio.msg import Msg
from nats.js import JetStreamContext
from nats.js.errors import APIError, NotFoundError

Event = dict[str, Any]
SETPOINTS, RECEIPT = "gridgap.setpoints/v1", "gridgap.receipt/v1"
# How long after a step's end the next setpoints can still come: serve's --grace and --patience, and a little more.
OVERRUN_SECONDS = float(os.environ.get("OVERRUN_SECONDS", "95"))


async def readings() -> AsyncIterator[Event]:
    """Yields the lines of standard input. One with no time is of now, and NaN is a dead meter."""
    while line := await asyncio.to_thread(sys.stdin.readline):
        if line.strip():
            yield {"time": datetime.now(timezone.utc).isoformat(), **json.loads(line, parse_constant=lambda _: None)}


def describe(orders: Event) -> str:
    parts = [f"{name} {unit['kw']:.1f} kW" if unit["on"] else f"{name} off" for name, unit in orders["generators"].items()]
    parts += [f"{name} {battery['kw']:+.1f} kW" for name, battery in orders["storage"].items()]
    parts += [f"{name} up to {plant['limit_kw']:.1f} kW" for name, plant in orders["pv"].items()]
    parts += [f"shed {kw:.1f} kW of {name}" for name, kw in orders.get("shed", {}).items()]
    return ", ".join(parts)


def seconds_left(setpoints: Event) -> float:
    return (datetime.fromisoformat(setpoints["until"].replace("Z", "+00:00")) - datetime.now(timezone.utc)).total_seconds()


class Devices:
    """The orders in force, and how far the guard has moved the devices from them."""

    def __init__(self, ratings_kw: dict[str, float]) -> None:
        self.ratings_kw = ratings_kw
        self.orders: Event = {}
        self.guard: dict[str, float] = {}
        self.added_import_kw = 0.0

    def drive(self, why: str, orders: Event) -> None:
        print(f"{why}: {describe(orders)}", flush=True)

    def follow(self, why: str, orders: Event, guard: dict[str, float]) -> None:
        self.orders, self.guard, self.added_import_kw = orders, guard, 0.0
        self.drive(why, orders)

    def keep_guard(self, grid_kw: float | None) -> None:
        """Moves the batteries first and then the PV, sheds nothing, and goes back to the orders as room returns."""
        if not self.guard or grid_kw is None:
            return
        unguarded_kw = grid_kw - self.added_import_kw
        wanted_kw = min(max(unguarded_kw, -self.guard["max_export_kw"]), self.guard["max_import_kw"]) - unguarded_kw
        left_kw, storage, pv = wanted_kw, {}, {}
        for name, battery in self.orders["storage"].items():
            rating_kw = self.ratings_kw.get(name, abs(battery["kw"]))
            storage[name] = {"kw": min(max(battery["kw"] + left_kw, -rating_kw), rating_kw)}
            left_kw -= storage[name]["kw"] - battery["kw"]
        for name, plant in self.orders["pv"].items():
            cut_kw = min(max(left_kw, 0), plant["limit_kw"])
            pv[name] = {"limit_kw": plant["limit_kw"] - cut_kw}
            left_kw -= cut_kw
        if abs(wanted_kw - left_kw - self.added_import_kw) > 1e-3:
            self.added_import_kw = wanted_kw - left_kw
            self.drive("guard", {**self.orders, "storage": storage, "pv": pv})


def read(data: bytes | None) -> Event | None:
    """Returns None for a message that is not one of the dispatcher's."""
    try:
        event: Event = json.loads(data or b"")
        return event if event["schema"] in (SETPOINTS, RECEIPT) else None
    except (ValueError, KeyError, TypeError):
        return None


class Controller:
    def __init__(self, js: JetStreamContext, feeder: str, devices: Devices) -> None:
        self.js, self.feeder, self.devices = js, feeder, devices
        self.subjects = [f"gridgap.setpoints.{feeder}.*", f"gridgap.receipt.{feeder}"]
        self.heard: dict[str, int] = {}  # each day's last step, since a reply can be heard twice
        self.sent = self.answered = 0  # sequences of measurements
        self.expiry: asyncio.TimerHandle | None = None

    async def measure(self, reading: Event) -> None:
        event = json.dumps({"schema": "gridgap.measurement/v1", **reading}).encode()
        try:
            self.sent = (await self.js.publish(f"gridgap.measurement.{self.feeder}", event)).seq
        except nats.errors.Error as error:
            print(f"the measurement of {reading['time']} may be lost: {error}", file=sys.stderr, flush=True)

    async def hear(self, message: Msg) -> None:
        if reply := read(message.data):
            self.take(reply)

    def take(self, reply: Event, at_start: bool = False) -> None:
        """Setpoints also come unasked, when a step's measurement does not."""
        if reply["schema"] == RECEIPT:
            if reply["measurement"] > self.answered and not at_start:
                print(f"{reply['verdict']}: {reply['reason']}", flush=True)
        elif reply["step"] > self.heard.get(reply["day"], -1):
            self.heard[reply["day"]] = reply["step"]
            self.apply(reply, at_start)
        self.answered = max(self.answered, reply.get("measurement", 0))

    def apply(self, setpoints: Event, at_start: bool) -> None:
        step, left = f"{setpoints['day']} step {setpoints['step']}", seconds_left(setpoints)
        if left > 0:
            self.devices.follow(step, setpoints, setpoints.get("guard", {}))
            if self.expiry:
                self.expiry.cancel()
            self.expiry = asyncio.get_running_loop().call_later(left + OVERRUN_SECONDS, self.fall_back, setpoints)
        elif at_start:  # The devices may still be on them.
            self.fall_back(setpoints)
        else:
            print(f"{step}: {describe(setpoints)} (over, so not applied)", flush=True)
        for warning in setpoints.get("warnings", []):
            print(f"{step}: {warning}", file=sys.stderr, flush=True)

    def fall_back(self, setpoints: Event) -> None:
        if "fallback" in setpoints:
            self.devices.follow("fallback", setpoints["fallback"], setpoints["guard"])

    async def catch_up(self, at_start: bool = False) -> None:
        """A subscription misses what comes while the connection is down. Only the latest of that matters."""
        for subject in self.subjects:
            with contextlib.suppress(NotFoundError):
                if reply := read((await self.js.get_last_msg("GRIDGAP_SETPOINTS", subject)).data):
                    self.take(reply, at_start)

    async def keep_up(self) -> None:
        while True:
            await asyncio.sleep(10)
            with contextlib.suppress(nats.errors.Error, APIError):  # The server is away, or this user may not ask.
                await self.catch_up()


async def control(feeder: str, ratings_kw: dict[str, float]) -> None:
    connection = await nats.connect(os.environ.get("NATS_URL", "nats://127.0.0.1:4222"), max_reconnect_attempts=-1)
    controller = Controller(connection.jetstream(), feeder, Devices(ratings_kw))
    try:
        await controller.catch_up(at_start=True)
    except (nats.errors.Error, APIError) as error:  # As for a user who is kept to one feeder.
        print(f"cannot fetch stored setpoints, so waiting for the next: {error}", file=sys.stderr, flush=True)
    for subject in controller.subjects:
        await connection.subscribe(subject, cb=controller.hear)
    keeping_up = asyncio.create_task(controller.keep_up())
    async for reading in readings():
        if "grid_kw" in reading:
            controller.devices.keep_guard(reading["grid_kw"])
        else:
            await controller.measure(reading)
    while controller.answered < controller.sent:
        await asyncio.sleep(0.1)
    keeping_up.cancel()
    await connection.close()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    asyncio.run(control(sys.argv[1], {name: float(kw) for name, _, kw in (rating.rpartition("=") for rating in sys.argv[2:])}))
