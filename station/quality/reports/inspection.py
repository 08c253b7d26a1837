"""A batch's inspection as JSON, for the command line and the API alike."""

import math
from dataclasses import asdict
from typing import Any

from station.quality.deliveries.inspection import Inspection
from station.quality.deliveries.picking import pick_list
from station.quality.display.deliveries import changes_since_decision
from station.quality.wording.plans import plan_as_json, positions_by_box
from station.store.store import Store

_OF_A_CHARACTERISTIC = ("progress", "tested", "failed", "all_tested", "all_failed")


def inspection_as_json(store: Store, inspection: Inspection) -> dict[str, Any]:
    """These keys are public: only add to them."""
    delivery, sample, comparison = inspection.delivery, inspection.sample, inspection.comparison
    boxes = positions_by_box(delivery.drawn, delivery.box_cells) if delivery else {}
    specification = inspection.specification
    counts = ("progress", "tested", "failed", "ungraded", "unsound")
    found = inspection.summary.as_json() | {
        "size": delivery and delivery.plan.size,
        "order": delivery and delivery.order_number,
        "recipe": sample.recipe if sample else inspection.selection and inspection.selection.scope.recipe,
        "received_at": delivery and delivery.received_at.isoformat(),
        "sheet": delivery and delivery.sheet_file,
        "plan": delivery and plan_as_json(delivery.plan),
        "positions": [{"box": box, "position": at} for box, places in boxes.items() for at in places],
        "sample": sample and {name: getattr(sample, name) for name in counts},
        "characteristics": {
            each.characteristic.name: {name: getattr(each, name) for name in _OF_A_CHARACTERISTIC}
            | {name: getattr(each.plan, name) for name in ("n", "accept", "reject")}
            for each in (sample.characteristics if sample else ())
        },
        "cell_type": specification and specification.name,
        "specification_version": specification and specification.version,
        "maker_lot": delivery and delivery.maker_lot,
        "date_code": delivery and delivery.date_code,
        "recommendation": inspection.recommendation,
        "reason": inspection.reason,
        "cautions": inspection.cautions,
        "reason_code": inspection.reason.code,
        "caution_codes": [each.code for each in inspection.cautions],
        "findings": [asdict(each) for each in inspection.findings],
        "decision": inspection.decided and inspection.decided[0].as_json(),
        "changes": changes_since_decision(inspection),
        "judgement": inspection.review and inspection.review.judgement.value,
        "outlier_cells": inspection.outliers,
        "table_rejects": inspection.table_rejects,
        "unlisted_cells": comparison.unlisted if comparison else [],
        "repeated_serials": [*comparison.repeated, *comparison.on_other_sheets] if comparison else [],
        "agreement": [
            asdict(each) | {"uncorrelated": each.is_uncorrelated}
            for each in (comparison.agreements if comparison else ())
        ],
        "self_discharge": [asdict(each) for each in inspection.self_discharge],
        "self_discharge_outliers": inspection.leaking,
        "pick_list": [asdict(each) for each in pick_list(store, inspection.batch)],
    }
    return {key: _without_nan(value) for key, value in found.items()}


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_without_nan, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
