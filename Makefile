# Each target sets up what it needs: see docs/install.md.
WITH := bash scripts/with-dolfinx.sh

.PHONY: demo test test-slow lint docs
# The targets share one environment.
.NOTPARALLEL:

demo:
	@$(WITH) python -m msdolfinx run double-bubble-small-disc -o results/demo --overwrite
	@echo "The picture is results/demo/summary.png"

test:
	@$(WITH) --extra test python -m pytest -n 2 --dist loadfile -m "not slow" $(PYTEST_ARGS)

test-slow:
	@$(WITH) --extra test python -m pytest -n 2 -m slow $(PYTEST_ARGS)

lint:
	@$(WITH) --extra test python -m ruff check .
	@$(WITH) --extra test python -m mypy
	@$(WITH) --extra test lint-imports --no-cache --no-logo

docs:
	@$(WITH) --extra docs python -m mkdocs build --strict
	@echo "The manual is site/index.html"
