"""The programs behind ci/bench and ci/conformance."""
