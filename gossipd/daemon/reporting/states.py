"""What MQTT and Prometheus are told of a sensor. The fields mean what they do in the routes."""

from typing import Any

from gossipd.daemon.core.service import Service

Json = dict[str, Any]

_OF_THE_NETWORK = (
    *("round", "settled", "method", "missing", "majority", "unit"),
    *("nodes", "trimmed_mean", "median", "mean"),
)
_OF_A_SENSOR = "reading", "rank", "deviation", "outlier", "verdict", "evidence"


def own_sensors(service: Service, metric: str) -> list[str | None]:
    """Their names, of which None is the one without."""
    return [each.name for each in service.sensors.by_key.values() if each.metric == metric]


def own_state(estimate: Json, sensor: str | None) -> Json:
    """One sensor's share of /v1/estimate, whose own fields speak of the first with a reading."""
    own: Json = next((each for each in estimate["sensors"] if each["sensor"] == sensor), {})
    if estimate["sensor"] == sensor:
        own = estimate
    return {
        "node": estimate["node"],
        "metric": estimate["metric"],
        "sensor": sensor,
        **{field: estimate[field] for field in _OF_THE_NETWORK},
        **{field: own.get(field) for field in _OF_A_SENSOR},
        "outlier_rounds": own.get("outlier_rounds", 0),
    }
