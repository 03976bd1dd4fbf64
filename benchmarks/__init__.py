"""Long studies on twins. Run each from the checkout, as `python -m benchmarks.KIND.NAME`."""
