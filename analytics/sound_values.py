"""Tables of results, less the values that their flags doubt."""

from collections.abc import Collection

import pandas as pd

from analytics.evidence import doubted_columns, flags_in


def without_doubtful_values(tests: pd.DataFrame, ignored: Collection[str] = ()) -> pd.DataFrame:
    """By the text in the column `flags`, if there is one."""
    if "flags" not in tests:
        return tests
    tests = tests.copy()
    for text, rows in tests.groupby("flags").groups.items():
        doubted = doubted_columns(flag for flag in flags_in(str(text)) if flag not in ignored)
        for name in doubted.intersection(tests.columns):
            tests[name] = tests[name].mask(tests.index.isin(rows))
    return tests
