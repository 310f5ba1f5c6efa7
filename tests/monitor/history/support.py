from gossipd.monitor.history.rounds import RESULT_FIELDS, Round


def a_round(number, time, mean=13.0, **readings):
    result = {"round": number, "nodes": 5, "trimmed_mean": mean, "settled": True}
    return Round("temperature", time, 60, [dict.fromkeys(RESULT_FIELDS) | result], readings)
