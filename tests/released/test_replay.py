"""Calls that were recorded from the release 9d2093f give the same answers today."""

import json
from pathlib import Path

import numpy as np
import pytest

from addin import evaluate
from tests.released.recording import attribute, names, python_value

NAMES, *CALLS = map(json.loads, Path(__file__).with_name("9d2093f.jsonl").read_text().splitlines())
GRID_ERRORS = dict.fromkeys(("option_value", "credit_charge", "error_estimate"), 0.002)
GRID_ERRORS |= {"duration": 0.01, "dv01": 1e-4, "cs01": 1e-4, "call_probability": 0.002}
GRID_ERRORS |= {"key_rate_durations": 0.05}


def was_wrong(call, measure):
    """A bond's convexity was noise, and a tie at maturity counted as half a call."""
    any_day = call.get("args", {}).get("call_style") == "anytime"
    return measure == "convexity" or (measure == "call_probability" and any_day)


def same(answer, recorded, call, measure):
    if isinstance(recorded, list) and isinstance(recorded[0], list | str):
        return len(answer) == len(recorded) and all(
            same(new, old, call, measure) for new, old in zip(answer, recorded, strict=True)
        )
    if isinstance(recorded, str):
        return answer == recorded
    args = call.get("args", {})
    # Their schemes have changed since, within their stated errors.
    slack = 0.002 if args.get("exercise") == "american" else 1e-9
    if "callable" in call.get("formula", call.get("python")).lower() and "method" not in args:
        slack = GRID_ERRORS.get(measure, 0.002 if "price" in measure else 1e-6)
    return np.allclose(answer, recorded, rtol=1e-7, atol=slack)


@pytest.mark.parametrize("subject", NAMES["names"])
def test_every_released_name_is_still_there(subject):
    recorded, today = NAMES["names"][subject], names()[subject]
    if subject.startswith("arguments"):
        assert today[: len(recorded)] == recorded
    assert set(recorded) <= set(today)


@pytest.mark.parametrize("call", CALLS, ids=lambda c: c.get("formula") or c["python"].split("(")[0])
def test_a_released_call(call):
    if "python" in call:
        value = python_value(call["python"])
        answers = {name: attribute(value, name) for name in call["answers"]}
    else:
        # The release took a bond's risk at the model's price, whatever its market price.
        old = {"risk_at": "model"} if "market_price" in call["args"] else {}
        answers = {
            name: evaluate(call["formula"], **call["args"], **old, measure=name)
            for name in call["answers"]
        }
    changed = {
        name: (answers[name], recorded)
        for name, recorded in call["answers"].items()
        if not same(answers[name], recorded, call, name) and not was_wrong(call, name)
    }
    assert changed == {}
