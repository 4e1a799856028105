"""Reads all events, or all refusals, back out of Kafka."""

from collections.abc import AsyncIterator

from monitor.errors import UserError
from monitor.events.batch import Refusal
from monitor.events.decode import decode
from monitor.events.event import Event
from monitor.events.stored import restore
from monitor.runtime.kafka.cluster import Cluster
from monitor.runtime.kafka.reader import Reader, Record


async def _records(cluster: Cluster, topic: str, partitions: int) -> AsyncIterator[Record]:
    async with Reader(cluster) as reader:
        beginnings = await reader.beginnings(topic, range(partitions))
        for partition, end in sorted((await reader.ends(topic, range(partitions))).items()):
            if at := beginnings[partition]:
                raise UserError(f"{topic} partition {partition} has lost its first {at:,} records")
            while at < end:
                records, at = await reader.read(topic, partition, at, end)
                for record in records:
                    yield record


async def exported(cluster: Cluster, refused: bool) -> AsyncIterator[list[Event] | list[Refusal]]:
    """Events that were sent twice come out twice, which changes nothing."""
    if refused:
        async for record in _records(cluster, cluster.refused, 1):
            yield restore(record.value or b"", f"{cluster.refused} offset {record.offset}").refused
        return
    async for record in _records(cluster, cluster.events, cluster.partitions):
        try:
            yield decode(record.value or b"", cluster.events, largest_unpacked=0).events
        except UserError:
            continue
