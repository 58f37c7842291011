"""Prints each of a feeder's schedules and notices, and carries on where it left off when it is started again.

    pip install nats-py
    NATS_URL=nats://consumer:PASSWORD@127.0.0.1:4222 python consumer.py north
"""

import asyncio
import hashlib
import json
import os
import sys
from typing import Any

import nats
from nats.aio.msg import Msg
from nats.js import JetStreamContext
from nats.js.api import ConsumerConfig

Event = dict[str, Any]


def read(message: Msg) -> Event | None:
    """Returns None for a message that is not the event that its subject stands for."""
    _, kind, feeder, day, *_ = message.subject.split(".")
    schema = "gridgap.failure/v1" if kind == "failed" else f"gridgap.{kind}/v1"
    try:
        event = json.loads(message.data)
        return event if (event["schema"], event["feeder"], event.get("day", "undated")) == (schema, feeder, day) else None
    except (ValueError, KeyError, TypeError):
        return None


async def whole(js: JetStreamContext, schedule: Event) -> Event:
    """Fetches a schedule that was too large for its message, chunk by chunk, as a user of another account must."""
    if "stored" not in schedule:
        return schedule
    bucket, sha256 = schedule["stored"]["bucket"], schedule["stored"]["sha256"]
    info = await (await js.object_store(bucket)).get_info(sha256)
    data, sequence = b"", 0
    for _ in range(info.chunks):
        chunk = await js.get_msg(f"OBJ_{bucket}", seq=sequence + 1, subject=f"$O.{bucket}.C.{info.nuid}", next=True)
        data, sequence = data + chunk.data, chunk.seq
    if hashlib.sha256(data).hexdigest() != sha256:
        raise ValueError(f"the object {sha256} does not match its hash")
    return json.loads(data)


async def consume(feeder: str) -> None:
    connection = await nats.connect(os.environ.get("NATS_URL", "nats://127.0.0.1:4222"), max_reconnect_attempts=-1)
    js = connection.jetstream()
    # With one message out at a time, a redelivery never follows a later revision.
    config = ConsumerConfig(durable_name=f"example-python-{feeder}", filter_subject=f"gridgap.*.{feeder}.>", max_ack_pending=1)
    consumer = await js.add_consumer("GRIDGAP_RESULTS", config)
    subscription = await js.pull_subscribe_bind(consumer.name, stream="GRIDGAP_RESULTS")
    revisions: dict[str, int] = {}
    while True:
        try:
            (message,) = await subscription.fetch(1, timeout=30)
        except asyncio.TimeoutError:
            continue
        if (event := read(message)) is None:
            print(f"skipped a message on {message.subject} that is not gridgap's", file=sys.stderr, flush=True)
        elif event["schema"] == "gridgap.schedule/v1" and event["revision"] > revisions.get(event["day"], 0):
            schedule, revisions[event["day"]] = await whole(js, event), event["revision"]
            print(
                f"{schedule['day']} revision {schedule['revision']}: alpha {schedule['alpha']:.3f},"
                f" first import {schedule['grid']['import_kw'][0]:.1f} kW",
                flush=True,
            )
        elif event["schema"] in ("gridgap.overdue/v1", "gridgap.stale/v1", "gridgap.withdrawn/v1"):
            print(f"{message.subject}: {event['reason']}", flush=True)
        await message.ack_sync()


if __name__ == "__main__":
    asyncio.run(consume(sys.argv[1]))
