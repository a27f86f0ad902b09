"""A polled source of the river file, as the requests to make."""

from dataclasses import replace
from urllib.parse import quote

from forecaster.observations import gauges_of
from forecaster.river.model import River
from forecaster.river.sources import Kind, Source
from streams.errors import InputError
from streams.links.addresses import secret_from_environment
from streams.links.feeds import Feed, Query, england_queries, usgs_queries


def timezone_of(river: River, source: Source) -> str | None:
    return source.timezone or gauges_of(river).timezone


def feed_of(river: River, source: Source) -> Feed:
    url, key = source.url or "", _key(river, source)
    headers = {source.key_header: key} if key and "{key}" not in url else {}
    if source.kind is not Kind.URL:
        queries_of = usgs_queries if source.kind is Kind.USGS else england_queries
        queries = (
            query
            for theirs, ours in source.stations.items()
            for query in queries_of(url, theirs, ours, river.stations[ours].measures)
        )
        return Feed(queries=tuple(queries), headers=headers, key=key)
    stations = source.stations or {name: name for name in river.stations}
    query = Query(
        name=None,
        url=url.replace("{key}", quote(key or "", safe="")),
        stations=stations,
        targets={series for series in river.series if series[0] in stations.values()},
    )
    return Feed(
        queries=(query,),
        headers=headers,
        key=key,
        tables=replace(source.read_options(), timezone=timezone_of(river, source)),
        gauges=None if source.stations else gauges_of(river),
    )


def _key(river: River, source: Source) -> str | None:
    if (name := source.key_variable) is None:
        return None
    if (key := secret_from_environment(name)) is None:
        raise InputError(f"river {river.id}: the source {source.id} needs {name} or {name}_FILE")
    if not key.isascii():
        raise InputError(f"{name}: a key holds only ASCII characters")
    return key
