"""Alerts as Common Alerting Protocol 1.2 messages, and the Atom feed that lists them."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from xml.etree.ElementTree import Element, SubElement, tostring

from forecaster.alerts import wording
from forecaster.alerts.message import Alert, AlertData, AlertType, Basis, Kind, is_silence
from forecaster.languages import Language

CAP = "urn:oasis:names:tc:emergency:cap:1.2"
ATOM = "http://www.w3.org/2005/Atom"
MEDIA_TYPE = "application/cap+xml"
CATEGORIES = {Kind.STATION: "Met", Kind.LEVEE: "Met", Kind.SLOPE: "Geo", Kind.ASSET: "Infra"}

_NOT_IN_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def cap_message(alert: Alert, earlier: Sequence[Alert], sender: str) -> bytes:
    """`earlier` holds the messages of the same event that came before it."""
    data = alert.data
    cleared = alert.type is AlertType.CLEARED
    root = Element("alert", xmlns=CAP)
    _add(
        root,
        identifier=alert.id,
        sender=sender,
        sent=_time(alert.timestamp),
        status="Actual",
        msgType="Cancel" if cleared else "Update" if earlier else "Alert",
        scope="Public",
        references=" ".join(f"{sender},{old.id},{_time(old.timestamp)}" for old in earlier),
        incidents=data.event_id,
    )
    for language in dict.fromkeys((data.language, *Language)):
        _add_info(root, alert, language)
    return _document(root)


def cap_feed(alerts: Sequence[Alert], *, title: str, url: str, sender: str) -> bytes:
    """Newest first. Each entry links to its message at `url`/<id>."""
    updated = max((alert.timestamp for alert in alerts), default=datetime.now(UTC))
    root = Element("feed", xmlns=ATOM)
    _add(root, id=url, title=title, updated=updated.isoformat())
    _add(SubElement(root, "author"), name=sender)
    SubElement(root, "link", rel="self", href=url)
    for alert in reversed(alerts):
        entry = SubElement(root, "entry")
        _add(
            entry,
            id=f"urn:river-forecaster:{alert.id}",
            title=wording.headline(alert)[alert.data.language],
            updated=alert.timestamp.isoformat(),
            summary=alert.data.text,
        )
        SubElement(entry, "link", rel="alternate", type=MEDIA_TYPE, href=f"{url}/{alert.id}")
    return _document(root)


def _add_info(root: Element, alert: Alert, language: Language) -> None:
    data, info = alert.data, SubElement(root, "info")
    _add(
        info,
        language=language,
        category=_category(data),
        event=wording.event_name(data)[language],
        urgency="Past" if alert.type is AlertType.CLEARED else _urgency(alert),
        severity=data.severity.capitalize(),
        certainty=_certainty(alert),
        onset=_time(data.onset) if data.onset else None,
        headline=wording.headline(alert)[language],
        description=data.texts[language],
    )
    _add(SubElement(info, "area"), areaDesc=data.places[language])


def _category(data: AlertData) -> str:
    return "Other" if is_silence(data.subject, data.warning) else CATEGORIES[data.subject.kind]


def _urgency(alert: Alert) -> str:
    data = alert.data
    if data.basis is not Basis.FORECAST:
        return "Immediate" if data.basis is Basis.MEASURED else "Unknown"
    # CAP's "Expected" is within the next hour.
    soon = data.onset and (data.onset - data.issued).total_seconds() <= 3600
    return "Expected" if soon else "Future"


def _certainty(alert: Alert) -> str:
    data = alert.data
    if data.probability is None:
        return "Unknown"
    if data.basis is Basis.MEASURED:
        return "Observed"
    if alert.type is AlertType.CLEARED:
        return "Unlikely"
    return "Likely" if data.probability > 0.5 else "Possible"


def _time(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%S}-00:00"


def _add(parent: Element, /, **children: str | None) -> None:
    for tag, text in children.items():
        if text:
            SubElement(parent, tag).text = _NOT_IN_XML.sub("\ufffd", text)


def _document(root: Element) -> bytes:
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))
