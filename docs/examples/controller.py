"""A site's controller: sends each measurement that it is given, and applies the setpoints that come back.

    pip install nats-py
    echo '{"time": "2024-06-01T14:15:00+02:00", "series": {"load1": 212, "pv1": 80}, "state": {"storage_kwh": {"ess1": 420}}}' |
        NATS_URL=nats://controller:PASSWORD@127.0.0.1:4222 python controller.py north

Put your meters in place of `readings`, and your devices in `apply`.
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
from nats.js.errors import NotFoundError

Event = dict[str, Any]
SETPOINTS, RECEIPT = "gridgap.setpoints/v1", "gridgap.receipt/v1"


async def readings() -> AsyncIterator[Event]:
    """Yields a line of standard input for each step. One with no time is of now, and NaN is a dead meter."""
    while line := await asyncio.to_thread(sys.stdin.readline):
        if line.strip():
            yield {"time": datetime.now(timezone.utc).isoformat(), **json.loads(line, parse_constant=lambda _: None)}


def apply(setpoints: Event) -> None:
    """This prints past days too. A real site must pass over setpoints that have `expired`."""
    orders = [f"{name} {unit['kw']:.1f} kW" if unit["on"] else f"{name} off" for name, unit in setpoints["generators"].items()]
    orders += [f"{name} {battery['kw']:+.1f} kW" for name, battery in setpoints["storage"].items()]
    orders += [f"{name} up to {plant['limit_kw']:.1f} kW" for name, plant in setpoints["pv"].items()]
    orders += [f"shed {kw:.1f} kW of {name}" for name, kw in setpoints.get("shed", {}).items()]
    print(f"{setpoints['day']} step {setpoints['step']}: {', '.join(orders)}", flush=True)
    for warning in setpoints.get("warnings", []):
        print(f"step {setpoints['step']}: {warning}", file=sys.stderr, flush=True)


def expired(setpoints: Event) -> bool:
    return datetime.fromisoformat(setpoints["until"].replace("Z", "+00:00")) <= datetime.now(timezone.utc)


def read(data: bytes | None) -> Event | None:
    """Returns None for a message that is not one of the dispatcher's."""
    try:
        event: Event = json.loads(data or b"")
        return event if event["schema"] in (SETPOINTS, RECEIPT) else None
    except (ValueError, KeyError, TypeError):
        return None


class Controller:
    def __init__(self, js: JetStreamContext, feeder: str) -> None:
        self.js, self.feeder = js, feeder
        self.subjects = [f"gridgap.setpoints.{feeder}.*", f"gridgap.receipt.{feeder}"]
        self.applied: dict[str, int] = {}  # each day's last step, since a reply can be heard twice
        self.sent = self.answered = 0  # sequences of measurements

    async def measure(self, reading: Event) -> None:
        event = json.dumps({"schema": "gridgap.measurement/v1", **reading}).encode()
        try:
            self.sent = (await self.js.publish(f"gridgap.measurement.{self.feeder}", event)).seq
        except nats.errors.Error as error:
            print(f"the measurement of {reading['time']} may be lost: {error}", file=sys.stderr, flush=True)

    async def hear(self, message: Msg) -> None:
        if reply := read(message.data):
            self.take(reply)

    def take(self, reply: Event, old: bool = False) -> None:
        """Setpoints also come unasked, when a step's measurement does not."""
        if reply["schema"] == RECEIPT:
            if reply["measurement"] > self.answered and not old:
                print(f"{reply['verdict']}: {reply['reason']}", flush=True)
        elif reply["step"] > self.applied.get(reply["day"], -1):
            self.applied[reply["day"]] = reply["step"]
            if not (old and expired(reply)):
                apply(reply)
        self.answered = max(self.answered, reply.get("measurement", 0))

    async def catch_up(self, old: bool = False) -> None:
        """A subscription misses what comes while the connection is down. Only the latest of that matters."""
        for subject in self.subjects:
            with contextlib.suppress(NotFoundError):
                if reply := read((await self.js.get_last_msg("GRIDGAP_SETPOINTS", subject)).data):
                    self.take(reply, old)

    async def keep_up(self) -> None:
        while True:
            await asyncio.sleep(10)
            with contextlib.suppress(nats.errors.Error):  # The server is away.
                await self.catch_up()


async def control(feeder: str) -> None:
    connection = await nats.connect(os.environ.get("NATS_URL", "nats://127.0.0.1:4222"), max_reconnect_attempts=-1)
    controller = Controller(connection.jetstream(), feeder)
    await controller.catch_up(old=True)
    for subject in controller.subjects:
        await connection.subscribe(subject, cb=controller.hear)
    keeping_up = asyncio.create_task(controller.keep_up())
    async for reading in readings():
        await controller.measure(reading)
    while controller.answered < controller.sent:
        await asyncio.sleep(0.1)
    keeping_up.cancel()
    await connection.close()


if __name__ == "__main__":
    asyncio.run(control(sys.argv[1]))
