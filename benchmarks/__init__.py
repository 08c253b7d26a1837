"""Run each as `python -m benchmarks.NAME`. Each prints ratios that it measured within one run."""
