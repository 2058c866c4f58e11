.PHONY: demo cluster test bench lint generate cluster-tools demo-build

TARGET := $(or $(CARGO_TARGET_DIR),target)
OPERATOR := $(TARGET)/debug/odrl-operator

demo: demo-build
	@$(TARGET)/debug/examples/demo $(OPERATOR)

cluster: demo-build
	@$(TARGET)/debug/examples/demo $(OPERATOR) --stay

test: cluster-tools
	cargo test --locked
	cargo test --locked --test cluster -- --test-threads=4

bench: cluster-tools
	cargo bench --locked

lint: cluster-tools
	cargo fmt --check
	cargo clippy --locked --all-targets --test cluster -- -D warnings
	shellcheck src/probe/odrl-probe.sh .ci/run deploy/generate tests/cluster-tools/build
	yamllint --strict .
	actionlint .github/workflows/*.yaml deploy/github/*.yaml
	hadolint Dockerfile
	target/cluster/bin/helm lint --strict charts/odrl-operator
	sed -n 's/^    //p' deploy/argocd/health-patch.yaml | luacheck - --std lua51 --read-globals obj

generate: cluster-tools
	cargo build --locked
	deploy/generate $(OPERATOR)

cluster-tools:
	@tests/cluster-tools/build

demo-build: cluster-tools
	cargo build --locked --bins --example demo
